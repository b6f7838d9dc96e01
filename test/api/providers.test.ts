import { describe, expect, test } from "vitest";
import { pruneAll } from "../../src/core/pruning.js";
import { createService } from "../../src/core/users/services.js";
import { exchangeCode, linkIdentity } from "../../src/features/providers/exchange.js";
import { MOST_RECORDS } from "../../src/features/providers/records.js";
import { GOOGLE } from "../../src/platform/settings/groups/providers.js";
import { MINUTE } from "../../src/platform/time.js";
import { diagnose } from "../../src/tools/doctor/diagnose.js";
import { auditOf } from "../console/support.js";
import { SERVER, startApp } from "../support/app.js";
import { startGitHub } from "../support/github.js";
import { idOf, PASSWORD, tally, times } from "../support/http.js";
import { ago, startOddProvider } from "../support/odd-provider.js";
import {
  linkTo,
  NATIVE,
  newBrowser,
  newVerifier,
  queryOf,
  settingsOf,
  startProvider,
  WEB,
  walk,
} from "../support/provider.js";
import { turnOnTwoFactor } from "../support/two-factor.js";

const [ANN, PAT] = ["ann@example.com", "pat@example.com"];

async function start(settings = {}) {
  const acme = await startProvider();
  return { acme, app: await startApp({ ...acme.settings, ...settings }) };
}

const exchange = (app, proof, extra = {}) => app.post("/auth/providers/exchange", { ...proof, ...extra });
const link = (app, { token }, proof, extra = {}) =>
  app.post("/me/identities", { ...proof, current_password: PASSWORD, ...extra }, { token });
const rows = (app, table) => app.db.selectFrom(table).selectAll().execute();
const secrets = (app, purpose) =>
  app.db.selectFrom("narthex_one_time_secrets").selectAll().where("purpose", "=", purpose).execute();
const changed = (url, changes) => `${url.split("?")[0]}?${new URLSearchParams({ ...queryOf(url), ...changes })}`;

describe("the way to the provider", () => {
  test("starts at the public URL, binds the browser, and sends checks of its own", async () => {
    const { app, acme } = await start();
    expect((await app.get("/auth/providers")).data).toEqual(["acme"]);
    const visit = newBrowser();
    const { code_challenge } = newVerifier();
    const first = await visit(acme.startUrl(app, { code_challenge, state: "the app's" }));
    const publicStart = `${app.url.replace("127.0.0.1", "localhost")}/api/v1/auth/providers/acme`;
    expect([first.to.split("?")[0], first.headers.has("set-cookie")]).toEqual([publicStart, false]);

    const { to, headers } = await visit(first.to);
    expect(headers.get("set-cookie")).toMatch(
      /^narthex_login=[\w-]{43}; Max-Age=900; Path=\/; HttpOnly; SameSite=Lax$/,
    );
    expect(headers.get("cache-control")).toContain("no-store");
    const secret = expect.stringMatching(/^[\w-]{43}$/);
    expect(queryOf(to)).toEqual({
      client_id: "narthex",
      response_type: "code",
      redirect_uri: `${publicStart}/callback`,
      scope: "openid email profile",
      prompt: "login",
      max_age: "300",
      code_challenge_method: "S256",
      code_challenge: secret,
      state: secret,
      nonce: secret,
    });
    expect(to).not.toContain(code_challenge);
    expect(queryOf(await walk(visit, to, PAT, (url) => url.startsWith(WEB)))).toEqual({
      code: secret,
      state: "the app's",
    });
  });

  test("sends the prompt that is set, or none, and max_age only with login", async () => {
    const { app, acme } = await start();
    for (const [set, ...sent] of [
      ["consent", "consent", undefined],
      ["consent login", "consent login", "300"],
      ["off", undefined, undefined],
    ]) {
      const other = await app.sibling({ "providers.acme.prompt": set });
      const { prompt, max_age } = queryOf((await newBrowser()(acme.startUrl(other, { moved: "1" }))).to);
      expect([prompt, max_age]).toEqual(sent);
    }
  });

  test("refuses an unlisted return address, a weak challenge and an unknown name, and redirects nowhere", async () => {
    const { app, acme } = await start();
    const near = [
      `${WEB}/`,
      `${WEB}?a=1`,
      `${WEB}#a`,
      `${WEB}/../x`,
      ` ${WEB}`,
      WEB.toUpperCase(),
      "https://example.org",
    ];
    const wrong = [
      ...[...near, "com.example.app://back", undefined].map((redirect_uri) => ({ redirect_uri })),
      ...["short", "+".repeat(43), undefined].map((code_challenge) => ({ code_challenge })),
      { code_challenge_method: "plain" },
      { state: "s".repeat(513) },
    ];
    for (const query of wrong) {
      const { status, fields } = await app.get(acme.startUrl(app, query));
      expect([status, Object.keys(fields)], JSON.stringify(query)).toEqual([422, Object.keys(query)]);
    }
    const page = await newBrowser()(acme.startUrl(app, { redirect_uri: "https://example.org/<b>" }));
    expect(page).toMatchObject({ status: 422, to: null, text: expect.stringContaining("NARTHEX_REDIRECT_URLS") });
    for (const name of ["other", "constructor"]) {
      expect((await app.get(acme.startUrl(app).replace("/acme?", `/${name}?`))).status).toBe(404);
    }
    expect([acme.requests, await secrets(app, "provider-attempt")]).toEqual([[], []]);
  });

  test("asks before it returns to an app's scheme or a plain origin, on a page that cannot be framed or read", async () => {
    const [local, session] = ["http://localhost:8000/back", "http://localhost:5173/back"];
    const settings = { redirectUrls: [NATIVE, local, session].join(), sessionOrigins: "http://localhost:5173" };
    const { app, acme } = await start(settings);
    async function answerFor(redirect_uri) {
      const { callback, visit } = await acme.begin(app, PAT, { redirect_uri, state: '"><b>' });
      return visit(callback, { headers: { origin: "http://localhost:5173" } });
    }
    for (const address of [NATIVE, local]) {
      const { status, headers, text } = await answerFor(address);
      expect([status, headers.has("access-control-allow-origin")]).toEqual([200, false]);
      expect(headers.get("content-security-policy")).toContain("frame-ancestors 'none'");
      expect(text).toContain(`<strong>${address}</strong>`);
      expect(text).not.toContain("<b>");
    }
    expect((await answerFor(session)).to).toContain(`${session}?code=`);
  });

  test("tells the app that the user has cancelled", async () => {
    const { app, acme } = await start();
    const { callback, visit } = await acme.begin(app, "", { state: "s" });
    expect(queryOf((await visit(callback)).to)).toEqual({
      error: "access_denied",
      error_description: expect.any(String),
      state: "s",
    });
  });

  test("takes each step on another instance", async () => {
    const acme = await startProvider();
    const app = await startApp({ ...acme.settings, publicUrl: "http://api.example.com" });
    const [second, third] = [await app.sibling(), await app.sibling()];
    const { callback, visit, code_verifier } = await acme.begin(app, PAT, { moved: "1" });
    const { code } = queryOf((await visit(callback.replace("http://api.example.com", second.url))).to);
    const { data } = await exchange(third, { code, code_verifier });
    expect(await app.statuses(data.token)).toEqual([200]);
  });
});

describe("the callback", () => {
  const OVER = { status: 422, to: null, text: expect.stringContaining("This login has expired") };

  test("takes a state once, in its own browser, for fifteen minutes", async () => {
    const { app, acme } = await start();
    const late = await acme.begin(app, PAT);
    const { callback, visit } = await acme.begin(app, PAT, {}, late.visit);
    const other = await acme.begin(app, ANN);
    expect(await newBrowser()(callback)).toMatchObject(OVER);
    expect(await other.visit(callback)).toMatchObject(OVER);
    expect(await visit(changed(callback, { state: "" }))).toMatchObject(OVER);
    expect(tally(await times(4, () => visit(callback)))).toEqual({ 302: 1, 422: 3 });
    expect(await secrets(app, "provider-code")).toHaveLength(1);
    app.advance(15 * MINUTE);
    expect(await late.visit(late.callback)).toMatchObject(OVER);
    expect(await rows(app, "users")).toEqual([]);
  });

  test("takes no cookie whose name starts with a no-break space, which any subdomain can plant", async () => {
    const { app, acme } = await start();
    const visit = newBrowser();
    let cookie;
    async function watched(url, init) {
      const answer = await visit(url, init);
      cookie ??= answer.headers.getSetCookie().find((line) => line.startsWith("narthex_login="));
      return answer;
    }
    const { callback } = await acme.begin(app, PAT, {}, watched);
    const statusWith = async (start) =>
      (await newBrowser()(callback, { headers: { cookie: `a=b; ${start}${cookie.split(";")[0]}` } })).status;
    expect([await statusWith("\u00a0"), await statusWith("")]).toEqual([422, 302]);
  });

  test("ignores what a provider adds, refuses a doubled answer, and logs none of it", async () => {
    const { app, acme } = await start();
    const { callback, visit } = await acme.begin(app, PAT);
    expect(await visit(`${callback}&code=another`)).toMatchObject({ status: 422, to: null });
    const added = { scope: "email", authuser: "0", session_state: "x", redirect_uri: "https://example.org" };
    expect((await visit(changed(callback, added))).to).toContain(`${WEB}?code=`);
    for (const name of ["code", "state"]) expect(app.logs.join()).not.toContain(queryOf(callback)[name]);
  });

  test("refuses the provider's code of another login, used or not", async () => {
    const { app, acme } = await start();
    const [used, unused] = [await acme.begin(app, ANN), await acme.begin(app, ANN)];
    await used.visit(used.callback);
    for (const stolen of [used, unused]) {
      const { callback, visit } = await acme.begin(app, PAT);
      const { to } = await visit(changed(callback, { code: queryOf(stolen.callback).code }));
      expect(queryOf(to).error).toBe("server_error");
    }
    expect(await secrets(app, "provider-code")).toHaveLength(1);
  });

  test("refuses another provider's answer, and sends its code nowhere", async () => {
    const [acme, other] = [await startProvider(), await startProvider("other")];
    const app = await startApp(settingsOf(acme, other));
    const { callback, visit } = await other.begin(app, PAT);
    const misplaced = callback.replace("/other/", "/acme/");
    expect(await visit(misplaced)).toMatchObject(OVER);
    for (const iss of [other.issuer, undefined]) {
      const { state } = queryOf((await acme.begin(app, PAT, {}, visit)).callback);
      const mixed = changed(misplaced, { state });
      expect(queryOf((await visit(iss ? mixed : mixed.replace(/&iss=[^&]*/, ""))).to).error).toBe("server_error");
    }
    expect(acme.requests).not.toContain("/token");
  });

  test("refuses an ID token with a wrong issuer, audience, nonce, time, subject or signature", async () => {
    const { app, acme } = await start();
    for (const [forged, cause] of [
      [{ iss: "https://id.example.org" }, "iss"],
      [{ aud: "another-client" }, "aud"],
      [{ aud: ["narthex", "another-client"], azp: "another-client" }, "azp"],
      [{ nonce: "another" }, "nonce"],
      [{ nonce: undefined }, "nonce"],
      [{ exp: 1 }, "exp"],
      [{ sub: undefined }, "no valid subject"],
      [{ sub: "a\0b", email: PAT, email_verified: true }, "no valid subject"],
      [{ key: "foreign" }, "signature"],
      [{ key: null, header: { alg: "none" } }, "alg"],
    ]) {
      acme.forged = forged;
      expect((await acme.trip(app, PAT)).error, cause).toBe("server_error");
      expect(app.logs.findLast((line) => line.includes("The provider acme")).split("The provider acme")[1]).toContain(
        cause,
      );
    }
    expect(await secrets(app, "provider-code")).toEqual([]);
    acme.forged = {};
    expect((await acme.login(app, PAT)).status).toBe(200);

    const kept = (await app.dump()) + app.logs.join();
    for (const secret of [...acme.tokens, acme.option.clientSecret]) expect(kept).not.toContain(secret);
  });
});

describe("the exchange", () => {
  test("takes a code once, with its verifier, for five minutes", async () => {
    const { app, acme } = await start();
    for (const _ of ["a sign-up", "a login"]) {
      const proof = await acme.proof(app, PAT);
      expect((await app.dump()) + app.logs.join()).not.toContain(proof.code);
      const { challenge } = JSON.parse((await secrets(app, "provider-code"))[0].payload);
      for (const code_verifier of [newVerifier().code_verifier, challenge]) {
        expect((await exchange(app, proof, { code_verifier })).code).toBe("INVALID_CREDENTIALS");
      }
      expect((await exchange(app, { code: proof.code })).status).toBe(422);
      expect(tally(await times(4, () => exchange(app, proof)))[200]).toBe(1);
      expect((await exchange(app, proof)).status).toBe(401);
    }
    const late = await acme.proof(app, PAT);
    app.advance(5 * MINUTE);
    expect((await exchange(app, late)).status).toBe(401);
    expect(await rows(app, "users")).toHaveLength(1);
  });

  test("signs up without a password, and mails its own link unless the provider is trusted", async () => {
    const { app, acme } = await start();
    expect((await acme.login(app, PAT)).data.user).toEqual({ id: 1, name: "Pat", email: PAT, email_verified: false });
    await app.mail(/Verify/, PAT);
    expect((await app.login(PAT)).status).toBe(401);
    expect(await auditOf(app, "user.registered")).toMatchObject([
      { details: { method: "provider", provider: "acme" } },
    ]);

    const trusting = await app.sibling({ "providers.acme.trustEmail": "true" });
    acme.people[ANN] = { name: "\0", email_verified: "true" };
    expect((await acme.login(trusting, ANN)).data.user).toMatchObject({ name: "ann", email_verified: true });
    expect(await app.mails()).toHaveLength(1);
  });

  test("makes no account for an unverified email, and does not say whether it has one", async () => {
    const { app, acme } = await start({ "providers.acme.trustEmail": "true" });
    await app.register(ANN);
    const unverified = [false, "false", 1, undefined].map((email_verified) => ({ email_verified }));
    for (const claims of [...unverified, { email: ANN, email_verified: false }, { email: undefined }, { email: "x" }]) {
      acme.people[PAT] = claims;
      expect((await acme.login(app, PAT)).code, JSON.stringify(claims)).toBe("FORBIDDEN");
    }
    expect(await rows(app, "users")).toHaveLength(1);
  });

  test("knows an identity by its issuer and subject, whatever its email or the provider's name", async () => {
    const [acme, other] = [await startProvider(), await startProvider("other")];
    const app = await startApp(settingsOf(acme, other));
    const { user } = (await acme.login(app, PAT)).data;
    acme.people = { [PAT]: { email: ANN }, [PAT.toUpperCase()]: { email: PAT } };
    expect((await acme.login(app, PAT)).data.user).toEqual(user);
    expect((await acme.login(app, PAT.toUpperCase())).code).toBe("CONFLICT");
    expect((await other.login(app, PAT)).code).toBe("CONFLICT");

    const heir = await startProvider();
    const moved = await app.sibling({
      ...heir.settings,
      "providers.other.issuer": "",
      "providers.other.clientId": "",
      "providers.other.clientSecret": "",
    });
    expect((await heir.login(moved, PAT)).code).toBe("CONFLICT");
    expect((await exchange(moved, await acme.proof(app, PAT))).status).toBe(401);
  });

  test("counts a sign-up towards the limit on registrations, and each step in the browser towards the public one", async () => {
    const { app, acme } = await start({ rateRegister: "1" });
    expect([(await acme.login(app, PAT)).status, (await acme.login(app, ANN)).status]).toEqual([200, 429]);
    expect((await acme.login(app, PAT)).status).toBe(200);

    const limited = await app.sibling({ ratePublic: "1" });
    const visit = newBrowser();
    expect((await visit(acme.startUrl(limited, { moved: "1" }))).status).toBe(302);
    for (const url of [acme.startUrl(limited), `${limited.url}/api/v1/auth/providers/acme/callback`]) {
      expect(await visit(url)).toMatchObject({ status: 429, text: expect.stringContaining("<h1>") });
    }
  });
});

describe("an email that the provider does not call verified", () => {
  const ALLOWED = { "providers.acme.unverifiedEmail": "true", "providers.acme.trustEmail": "true" };

  test("signs up where the owner allows it, unverified whatever the trust, and gets a link", async () => {
    const { app, acme } = await start(ALLOWED);
    for (const [email, email_verified] of [
      ["entra@example.com", undefined],
      ["authentik@example.com", false],
    ]) {
      acme.people[email] = { email_verified };
      const { user, token } = (await acme.login(app, email)).data;
      expect(user).toMatchObject({ email, email_verified: false });
      // A reset page would show it, and the email's holder would take a stranger's identity for their own.
      expect((await app.get("/me/identities", { token })).data).toMatchObject([{ email: null }]);
      await app.post("/auth/verify-email", { token: (await app.mail(/Verify/, email)).secret });
      expect((await acme.login(app, email)).data.user).toMatchObject({ id: user.id, email_verified: true });
    }
    expect((await acme.login(app, PAT)).data.user.email_verified).toBe(true);
    acme.people.nobody = { email: undefined };
    expect((await acme.login(app, "nobody")).json.message).toBe("The provider acme gave no email for you.");
  });

  test("opens no account that has it, and with registration closed does not say that one does", async () => {
    const { app, acme } = await start(ALLOWED);
    await app.verified(ANN);
    acme.people.thief = { email: ANN, email_verified: false };
    expect((await acme.login(app, "thief")).code).toBe("CONFLICT");
    expect((await acme.login(await app.sibling({ registration: "closed" }), "thief")).code).toBe(
      "REGISTRATION_DISABLED",
    );
    expect(await rows(app, "identities")).toEqual([]);
  });

  test("counts towards the limit on registrations before it shows that an account has it", async () => {
    const { app, acme } = await start({ ...ALLOWED, rateRegister: "2" });
    await app.register(ANN);
    acme.people.thief = { email: ANN, email_verified: false };
    const proof = await acme.proof(app, "thief");
    expect([(await exchange(app, proof)).status, (await exchange(app, proof)).status]).toEqual([409, 429]);
  });

  test("may come in Azure AD B2C's list, or be GitHub's primary one", async () => {
    const b2c = await startOddProvider({ claims: { emails: [PAT] }, metadata: { userinfo_endpoint: undefined } });
    const github = await startGitHub();
    github.people.octo = { user: { id: 7 }, emails: [{ email: ANN, primary: true, verified: false }] };
    const app = await startApp({ ...settingsOf(b2c, github), ...ALLOWED, "providers.github.unverifiedEmail": "true" });
    expect((await b2c.login(app, PAT)).data.user).toMatchObject({ email: PAT, email_verified: false });
    expect((await github.login(app, "octo")).data.user).toMatchObject({ email: ANN, email_verified: false });
  });
});

describe("a provider that ignores prompt=login", () => {
  const ORIGIN = "https://app.example.com";
  const LOGIN_NEEDED = { current_password: [{ code: "login_needed" }] };
  const MONTH = 30 * 24 * 3600;

  test("gives a sign-up and a login that work and can become a session, but are not fresh", async () => {
    const acme = await startOddProvider({ claims: { auth_time: ago(MONTH) } });
    const app = await startApp({ ...acme.settings, sessionOrigins: ORIGIN });
    for (const _ of ["a sign-up", "a login"]) {
      const { token } = (await acme.login(app, PAT)).data;
      expect(await app.statuses(token)).toEqual([200]);
      expect((await app.delete("/me", {}, { token })).json.errors?.reasons).toEqual(LOGIN_NEEDED);

      const traded = await app.post("/auth/session", undefined, { token, headers: { origin: ORIGIN } });
      const headers = { origin: ORIGIN, cookie: traded.headers.get("set-cookie").split(";")[0] };
      expect((await app.delete("/me", {}, { headers })).json.errors?.reasons).toEqual(LOGIN_NEEDED);
    }
  });

  test.each([
    ["a minute old", "login", () => ({ auth_time: ago(60) }), 200],
    ["missing", "login", () => ({}), 200],
    ["new by a clock that is behind", "login", () => ({ auth_time: ago(400), iat: ago(399) }), 200],
    ["old, where no login was asked for", "select_account", () => ({ auth_time: ago(MONTH) }), 200],
    ["six minutes old", "login", () => ({ auth_time: ago(360) }), 422],
    ["old, without an iat", "login", () => ({ auth_time: ago(MONTH), iat: undefined }), 422],
    ["old, with an iat that is as old", "login", () => ({ auth_time: ago(MONTH), iat: ago(MONTH) }), 422],
    ["old, in milliseconds", "login", () => ({ auth_time: ago(MONTH) * 1000 }), 422],
    ["unreadable", "login", () => ({ auth_time: "yesterday" }), 422],
  ])("decides on freshness by an auth_time that is %s", async (_name, prompt, claims, status) => {
    const acme = await startOddProvider({ claims: claims(), option: { prompt } });
    const app = await startApp(acme.settings);
    expect((await app.delete("/me", {}, (await acme.login(app, PAT)).data)).status).toBe(status);
  });
});

describe("linking", () => {
  test("is the only way from an email to its account, and takes the code that the exchange refused", async () => {
    const { app, acme } = await start({ "providers.acme.trustEmail": "true" });
    const ann = await app.verified(ANN);
    const proof = await acme.proof(app, "ANN@example.com");
    expect((await exchange(app, proof)).code).toBe("CONFLICT");
    expect(await rows(app, "identities")).toEqual([]);

    const { id } = await linkTo(app, ann, proof);
    expect((await exchange(app, proof)).status).toBe(401);
    expect((await acme.login(app, "ANN@example.com")).data.user.id).toBe(ann.id);
    expect((await app.get("/me/identities", ann)).data).toMatchObject([
      { id, provider: "acme", last_used_at: expect.any(String) },
    ]);
    expect(await auditOf(app, "identity.linked")).toMatchObject([{ user_id: ann.id, details: { provider: "acme" } }]);
    expect((await app.mails()).at(-1).text).toMatch(/acme/i);

    expect((await app.delete(`/me/identities/${id}`, { current_password: PASSWORD }, ann)).status).toBe(200);
    expect((await acme.login(app, "ANN@example.com")).code).toBe("CONFLICT");
  });

  test("takes a verified email, the password, the second factor and the verifier, and a refusal spoils no code", async () => {
    const { app, acme } = await start();
    const [ann, bo] = [await app.verified(ANN), await app.register("bo@example.com")];
    const { code } = await turnOnTwoFactor(app, ann);
    const proof = await acme.proof(app, PAT);
    const wrongIn = async (extra) => Object.keys((await link(app, ann, proof, { otp: code(), ...extra })).fields);
    expect((await link(app, {}, proof)).status).toBe(401);
    expect((await link(app, bo, proof)).status).toBe(409);
    expect(await wrongIn({ current_password: "wrong" })).toEqual(["current_password"]);
    expect(await wrongIn({ current_password: undefined })).toEqual(["current_password"]);
    expect(await wrongIn({ otp: undefined })).toEqual(["otp"]);
    expect(await wrongIn({ otp: "abcdef" })).toEqual(["otp"]);
    expect(await wrongIn({ code_verifier: newVerifier().code_verifier })).toEqual(["code"]);
    await linkTo(app, ann, proof, { otp: code() });
    expect(await wrongIn({})).toEqual(["code"]);
  });

  test("gives an identity to one account, even in a race", async () => {
    const { app, acme } = await start();
    const users = [await app.verified(ANN), await app.verified("bo@example.com")];
    const proofs = await times(2, () => acme.proof(app, PAT));
    const answers = await times(2, (index) => link(app, users[index], proofs[index]));
    expect(tally(answers)).toEqual({ 201: 1, 409: 1 });
    expect(answers.find(({ status }) => status === 409).json.message).toContain("another account");
  });

  test("takes a fresh login from an account without a password", async () => {
    const { app, acme } = await start({ "providers.acme.trustEmail": "true" });
    const pat = (await acme.login(app, PAT)).data;
    app.advance(6 * MINUTE);
    const proof = await acme.proof(app, "second@example.com");
    const stale = await link(app, pat, proof, { current_password: undefined });
    expect(stale.json.errors.reasons).toEqual({ current_password: [{ code: "login_needed" }] });
    await linkTo(app, (await acme.login(app, PAT)).data, proof, { current_password: undefined });
  });
});

describe("between reading a code and using it", () => {
  const address = "127.0.0.1";
  /** The app's context, in which another request always wins the race to the database. */
  function overtaken({ context }, request) {
    const write = (work) => request().then(() => context.store.write(work));
    return { ...context, store: Object.assign(Object.create(context.store), { write }) };
  }

  test("a removal of the identity stops the login", async () => {
    const { app, acme } = await start();
    const ann = await app.verified();
    const { id } = await linkTo(app, ann, await acme.proof(app, PAT));
    const remove = () => app.delete(`/me/identities/${id}`, { current_password: PASSWORD }, ann);
    const late = exchangeCode(overtaken(app, remove), { address }, await acme.proof(app, PAT));
    await expect(late).rejects.toMatchObject({ code: "INVALID_CREDENTIALS" });
  });

  test("another use of the code stops the link", async () => {
    const { app, acme } = await start();
    const ann = await app.verified();
    const proof = await acme.proof(app, PAT);
    async function linkAndRemove() {
      const { id } = await linkTo(app, ann, proof);
      await app.delete(`/me/identities/${id}`, { current_password: PASSWORD }, ann);
    }
    const caller = { type: "token", userId: ann.id, tokenId: idOf(ann.token), address };
    const late = linkIdentity(overtaken(app, linkAndRemove), caller, { ...proof, current_password: PASSWORD });
    await expect(late).rejects.toMatchObject({ fields: { code: [expect.stringContaining("has been used")] } });
    expect(await rows(app, "identities")).toEqual([]);
  });
});

test("a service cannot log in, even with an identity that was written into the database", async () => {
  const { app, acme } = await start();
  const service = await createService(app.context, SERVER, { name: "billing" });
  const identity = { user_id: service.id, provider: "acme", issuer: acme.issuer, subject: PAT, created_at: app.now() };
  await app.context.store.write((tx) => tx.insertInto("identities").values(identity).execute());
  expect((await acme.login(app, PAT)).code).toBe("INVALID_CREDENTIALS");
});

describe("after the victim's reset", () => {
  const password = `another ${PASSWORD}`;
  async function reset(app) {
    expect((await app.post("/auth/reset-password", { token: await app.resetSecret(ANN), password })).status).toBe(200);
    return (await app.login(ANN, { password })).data;
  }

  test("whoever signed up with their email through a provider has no way in", async () => {
    const { app, acme } = await start();
    acme.people.thief = { email: ANN };
    const { token } = (await acme.login(app, "thief")).data;
    const held = await acme.proof(app, "thief");
    const halfway = await acme.begin(app, "thief");
    const own = await acme.proof(app, ANN);
    expect((await exchange(app, own)).code).toBe("CONFLICT");

    const ann = await reset(app);
    await linkTo(app, ann, own, { current_password: password });
    const { code } = queryOf((await halfway.visit(halfway.callback)).to);
    expect((await exchange(app, held)).code).toBe("INVALID_CREDENTIALS");
    for (const proof of [{ code, code_verifier: halfway.code_verifier }, await acme.proof(app, "thief")]) {
      expect((await exchange(app, proof)).code).toBe("CONFLICT");
    }
    expect(await app.statuses(token)).toEqual([401]);
    expect((await acme.login(app, ANN)).data.user.id).toBe(ann.user.id);
  });

  test("whoever registered their email with a password could link nothing", async () => {
    const { app, acme } = await start();
    const thief = await app.register(ANN);
    const proof = await acme.proof(app, PAT);
    expect((await link(app, thief, proof)).status).toBe(409);
    await reset(app);
    expect((await link(app, thief, proof)).status).toBe(401);
    expect(await rows(app, "identities")).toEqual([]);
  });

  test("whoever held the account has none, though they logged in and linked while it ran", async () => {
    const { app, acme } = await start();
    const stolen = await app.verified(ANN);
    acme.people = { one: { email: undefined }, two: { email: undefined } };
    await linkTo(app, stolen, await acme.proof(app, "one"));
    const [login, second, token] = [
      await acme.proof(app, "one"),
      await acme.proof(app, "two"),
      await app.resetSecret(ANN),
    ];
    const [done, loggedIn] = await Promise.all([
      app.post("/auth/reset-password", { token, password }),
      exchange(app, login),
      link(app, stolen, second),
    ]);
    expect(done.status).toBe(200);
    expect(await app.statuses(stolen.token, loggedIn.data?.token)).toEqual([401, 401]);
    for (const who of ["one", "two"]) expect((await acme.login(app, who)).code).toBe("FORBIDDEN");
  });
});

test("the records that strangers make are bounded, and pruned", async () => {
  const { app, acme } = await start();
  const leave = () => Promise.all([acme.begin(app, PAT), acme.proof(app, PAT)]);
  const purposes = ["provider-attempt", "provider-code"];
  const counts = () => Promise.all(purposes.map(async (purpose) => (await secrets(app, purpose)).length));
  await leave();
  // As if that many had come since.
  await app.context.store.write(async (tx) => {
    for (const purpose of purposes) {
      const newest = { purpose, hash: "newest", payload: "{}", serial: MOST_RECORDS + 1, created_at: 0, expires_at: 0 };
      await tx.insertInto("narthex_one_time_secrets").values(newest).execute();
    }
  });
  await leave();
  await app.context.store.write((tx) =>
    tx.deleteFrom("narthex_one_time_secrets").where("hash", "=", "newest").execute(),
  );
  expect(await counts()).toEqual([1, 1]);
  for (const [minutes, left] of [
    [4, [1, 1]],
    [1, [1, 0]],
    [10, [0, 0]],
  ]) {
    app.advance(minutes * MINUTE);
    await pruneAll(app.context, new AbortController().signal);
    expect(await counts()).toEqual(left);
  }
});

test("Google's word verifies only a mailbox that it runs", async () => {
  const google = await startProvider("google", { as: GOOGLE, conformIdTokenClaims: false });
  const app = await startApp(google.settings);
  for (const [email, hd, verified] of [
    ["a@gmail.com", undefined, true],
    ["b@example.com", "example.com", true],
    ["c@example.com", undefined, false],
    ["d@example.com", "example.org", false],
    ["e@gmail.com.example.com", undefined, false],
  ]) {
    google.people[email] = { hd };
    expect((await google.login(app, email)).data.user.email_verified, email).toBe(verified);
  }
  expect(google.requests.find((url) => url.startsWith("/auth?"))).toContain("prompt=select_account");
  expect(google.requests).not.toContain("/me");
});

test("no other provider's word does, whatever the address", async () => {
  const { app, acme } = await start();
  acme.people[PAT] = { hd: "example.com" };
  for (const who of [PAT, "a@gmail.com"]) expect((await acme.login(app, who)).data.user.email_verified).toBe(false);
});

test("Google may leave the scheme out of its issuer, and every other check still holds", async () => {
  const google = await startProvider("google", { as: GOOGLE, conformIdTokenClaims: false });
  const app = await startApp(google.settings);
  const { user } = (await google.login(app, "a@gmail.com")).data;

  const iss = "accounts.google.com";
  google.forged = { iss };
  expect((await google.login(app, "a@gmail.com")).data.user).toEqual(user);
  expect(google.requests.filter((url) => url === "/token")).toHaveLength(2);
  for (const wrong of [{ key: "other" }, { aud: "other" }, { nonce: "other" }, { exp: 1 }, { iss: `http://${iss}` }]) {
    google.forged = { iss, ...wrong };
    expect((await google.trip(app, "a@gmail.com")).error, JSON.stringify(wrong)).toBe("server_error");
  }
});

test("no other provider may use Google's short issuer", async () => {
  const { app, acme } = await start();
  acme.forged = { iss: "accounts.google.com" };
  expect((await acme.trip(app, PAT)).error).toBe("server_error");
});

test.each(["basic", "post"])("a provider may offer two ways to send the secret, and take only %s", async (way) => {
  const { app, acme } = await start();
  acme.fault = (request, response) =>
    request.url === "/token" &&
    (request.headers.authorization ? "basic" : "post") !== way &&
    response.writeHead(401, { "content-type": "application/json" }).end('{"error":"invalid_client"}');
  expect((await acme.login(app, PAT)).data.user.email).toBe(PAT);
  expect(acme.requests.filter((url) => url === "/token")).toHaveLength(way === "post" ? 1 : 2);
});

describe("GitHub", () => {
  const email = (email, primary, verified) => ({ email, primary, verified, visibility: null });

  test("gives the numeric id and the primary, verified email", async () => {
    const github = await startGitHub();
    const app = await startApp(github.settings);
    const emails = [email("old@example.com", false, true), email(PAT, true, true)];
    github.people.octo = { user: { id: 7, email: "public@example.com" }, emails };
    const { user } = (await github.login(app, "octo")).data;
    expect(user).toMatchObject({ name: "octo", email: PAT, email_verified: false });
    expect(await rows(app, "identities")).toMatchObject([{ issuer: "https://github.com", subject: "7" }]);
    expect(github.asked[0]).toMatchObject({ scope: "user:email", prompt: "select_account" });

    github.people.octo = { user: { id: 7 } };
    expect((await github.login(app, "octo")).data.user, "without the list of emails").toEqual(user);

    github.iss = undefined;
    github.people = { renamed: github.people.octo, octo: { user: { id: 8 }, emails } };
    expect((await github.login(app, "renamed")).data.user).toEqual(user);
    expect((await github.login(app, "octo")).code).toBe("CONFLICT");
    for (const token of github.tokens) expect((await app.dump()) + app.logs.join()).not.toContain(token);
  });

  test("is refused without such an email, without an id, with a wrong secret, and under another issuer", async () => {
    const github = await startGitHub();
    const app = await startApp(github.settings);
    github.people = {
      unverified: { user: { id: 1, email: PAT }, emails: [email(PAT, true, false), email(ANN, false, true)] },
      hidden: { user: { id: 2 } },
      nameless: { user: { id: null }, emails: [email(PAT, true, true)] },
    };
    for (const who of ["unverified", "hidden"]) expect((await github.login(app, who)).code).toBe("FORBIDDEN");
    expect(app.logs.join()).toContain("no list of emails, with the status 404");
    expect((await github.trip(app, "nameless")).error).toBe("server_error");
    expect((await github.trip(app, "")).error).toBe("access_denied");

    const wrong = await app.sibling({ "providers.github.clientSecret": "wrong" });
    expect((await github.trip(wrong, "unverified")).error).toBe("server_error");
    expect(wrong.logs.join()).toContain("The provider github said incorrect_client_credentials");
    github.iss = "https://id.example.org";
    expect((await github.trip(app, "unverified")).error).toBe("server_error");
  });
});

describe("doctor", () => {
  test("counts the users whom a removed provider or a changed issuer has locked out", async () => {
    const [acme, other] = [await startProvider(), await startProvider("other")];
    const app = await startApp({ ...settingsOf(acme, other), "providers.acme.trustEmail": "true" });
    await acme.login(app, PAT);
    await linkTo(app, await app.verified(ANN), await acme.proof(app, ANN));
    await linkTo(app, (await acme.login(app, "bo@example.com")).data, await other.proof(app, "bo"));
    const found = async ({ context }) =>
      (await diagnose(context)).map(({ message }) => message).filter((message) => message.includes("only through"));
    expect(await found(app)).toEqual([]);

    const moved = await app.sibling({ "providers.acme.issuer": `${acme.issuer}/new` });
    expect(await found(moved)).toEqual([
      `1 user can log in only through ${acme.issuer}, and no provider has that issuer.`,
    ]);
    const off = await startApp({ databaseUrl: app.context.settings.databaseUrl });
    expect(await found(off)).toContainEqual(expect.stringContaining(`2 users can log in only through ${acme.issuer}`));
  });
});
