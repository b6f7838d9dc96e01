import { describe, expect, test } from "vitest";
import { grantAbilities } from "../../src/core/users/grants.js";
import { setBanned } from "../../src/core/users/manage.js";
import { NarthexError } from "../../src/platform/errors.js";
import { MINUTE } from "../../src/platform/time.js";
import { auditOf, visitor } from "../console/support.js";
import { SERVER, startApp } from "../support/app.js";
import { byEmailCode } from "../support/email-codes.js";
import { idOf, PASSWORD, tally, times } from "../support/http.js";
import { byHost, byNativeSignIn, byPasskey, byPassword, byProvider } from "../support/login-methods.js";
import { startPhone } from "../support/phone.js";
import { turnOnTwoFactor } from "../support/two-factor.js";

/** What must hold however a user logs in. A new method joins with a line. */
const METHODS = [
  { method: "password", prepare: byPassword, signsUp: true, isTwoFactors: false },
  { method: "passkey", prepare: byPasskey, signsUp: false, isTwoFactors: true },
  { method: "provider", prepare: byProvider, signsUp: true, isTwoFactors: false },
  { name: "native sign-in", method: "provider", prepare: byNativeSignIn, signsUp: true, isTwoFactors: false },
  { method: "email_code", seenAs: "provider", prepare: byEmailCode, signsUp: true, isTwoFactors: false },
  // The host proves who the user is, so Narthex holds nothing that a reset could end.
  { name: "the host", method: "sms", prepare: byHost, signsUp: false, isTwoFactors: false, isOneStep: true },
].map((line) => ({ name: line.method, ...line }));

const EMAIL = "bo@example.com";
const emailsOf = async (app) => (await app.db.selectFrom("users").select("email").execute()).map((user) => user.email);

describe.each(METHODS)("by $name", ({ method, seenAs = method, prepare, signsUp, isTwoFactors, isOneStep }) => {
  async function start(settings = {}) {
    const way = await prepare();
    const app = await startApp({ ...way.settings, ...settings });
    const send = ({ path, body }, extra = {}, options = {}, on = app) =>
      way.post?.(on, { ...body, ...extra }, options) ?? on.post(path, { ...body, ...extra }, options);
    return { app, way, send };
  }

  /** Ann has an account, and can log in by this method. */
  async function withAnn(settings = {}) {
    const { app, way, send } = await start(settings);
    const ann = await app.verified();
    const prove = await way.enrol(app, ann);
    return { app, ann, prove, send, login: async (extra = {}, options = {}) => send(await prove(), extra, options) };
  }

  test("a login gives a token for its device, and is audited", async () => {
    const { app, ann, login } = await withAnn();
    const from = "203.0.113.9";
    const { data } = await login({ device_name: "Phone" }, { from, headers: { "user-agent": "Shop/1" } });
    expect(data).toMatchObject({ token_type: "Bearer", user: { id: ann.id, email: ann.email } });
    expect((await app.get("/me/tokens", data)).data.find(({ id }) => id === idOf(data.token))).toMatchObject({
      name: "Phone",
      abilities: ["user"],
      origin: "login",
      address: from,
      user_agent: "Shop/1",
    });
    expect(await auditOf(app, "login.succeeded")).toMatchObject([
      { user_id: ann.id, actor_type: "user", address: from, details: { method } },
    ]);
  });

  test("a login has the login abilities and the grants, and never admin or the console", async () => {
    const { app, ann, login } = await withAnn({ loginAbilities: "shop", grantableAbilities: "staff,editor" });
    await grantAbilities(app.context, SERVER, ann.id, ["staff"], {});
    await app.issue(ann.id, ["admin"]);
    const answer = await login({ abilities: ["admin", "*"] });
    const { token } = answer.data;
    expect((await app.get(`${app.url}/forward-auth`, { token })).headers.get("x-auth-abilities")).toBe(
      "user,shop,staff",
    );
    expect((await app.get("/admin/users", { token })).status).toBe(403);
    expect((await app.post("/me/tokens", { name: "x", abilities: ["admin"] }, { token })).status).toBe(403);
    expect((await visitor(app).get("/owner", { token })).status).toBe(401);
    expect(answer.headers.has("set-cookie")).toBe(false);
  });

  test("a ban refuses even a login that was begun before it, until it is lifted", async () => {
    const { app, ann, prove, send, login } = await withAnn();
    const begun = await prove();
    await setBanned(app.context, SERVER, ann.id, true);
    expect(await send(begun)).toMatchObject({ status: 403, code: "ACCOUNT_BANNED" });
    expect(await auditOf(app, "login.failed")).toMatchObject([{ user_id: ann.id, details: { reason: "banned" } }]);
    expect(await auditOf(app, "token.created")).toHaveLength(1);
    await setBanned(app.context, SERVER, ann.id, false);
    expect((await login()).status).toBe(200);
  });

  if (!isOneStep) {
    test("a reset refuses a login that was begun before it", async () => {
      const { app, ann, prove, send } = await withAnn();
      const begun = await prove();
      const reset = { token: await app.resetSecret(ann.email), password: `another ${PASSWORD}` };
      expect((await app.post("/auth/reset-password", reset)).status).toBe(200);
      expect([401, 409]).toContain((await send(begun)).status);
      expect(await auditOf(app, "login.succeeded")).toEqual([]);
    });
  }

  if (isTwoFactors) {
    test("two-factor removes it unless it is kept, and then asks for no code", async () => {
      for (const [keep, status] of [
        [undefined, 401],
        [{ passkeys: [1] }, 200],
      ]) {
        const { app, ann, login } = await withAnn();
        await turnOnTwoFactor(app, ann, { keep });
        expect((await login()).status).toBe(status);
      }
    });
  } else {
    test("two-factor takes a right code, once", async () => {
      const { app, ann, prove, send, login } = await withAnn();
      const { code } = await turnOnTwoFactor(app, ann);
      const proof = await prove();
      expect((await send(proof)).code).toBe("OTP_REQUIRED");
      expect((await send(proof, { otp: "abcdef" })).code).toBe("INVALID_CREDENTIALS");
      expect((await send(proof, { otp: code() })).status).toBe(200);
      expect((await login({ otp: code() })).code).toBe("INVALID_CREDENTIALS");
    });
  }

  test("closed registration makes no account, and lets a user in on any instance", async () => {
    const { app, way, send } = await start();
    const ann = await app.verified();
    const prove = await way.enrol(app, ann);
    const closed = await app.sibling({ registration: "closed" });
    const refusal = await send(await way.stranger(app, EMAIL), {}, {}, closed);
    expect(refusal.code).toBe(signsUp ? "REGISTRATION_DISABLED" : "INVALID_CREDENTIALS");
    expect(await emailsOf(app)).toEqual([ann.email]);
    expect((await send(await prove(), {}, {}, closed)).data.user.id).toBe(ann.id);
  });

  test("no account is made past beforeRegister", async () => {
    const asked = [];
    function beforeRegister(registration) {
      if (asked.push(registration) === 1) throw new NarthexError("REGISTRATION_DISABLED", "By invitation only.");
    }
    const { app, way, send } = await start({ hooks: { beforeRegister } });
    const refusal = await send(await way.stranger(app, EMAIL));
    expect(refusal.json.message).toMatch(signsUp ? "By invitation only." : "no account has it");
    expect(await emailsOf(app)).toEqual([]);

    await send(await way.stranger(app, EMAIL));
    expect(asked).toMatchObject(signsUp ? Array(2).fill({ email: EMAIL, method: seenAs }) : []);
    expect(await auditOf(app, "user.registered")).toMatchObject(signsUp ? [{ details: { method } }] : []);
  });

  if (signsUp) {
    test("a sign-up counts towards the one limit on registrations, which an IPv6 network shares", async () => {
      const { app, way, send } = await start({ rateRegister: "2" });
      const signUp = async (email, from) => (await send(await way.stranger(app, email), {}, { from })).status;
      const cy = { name: "Cy", email: "cy@example.com", password: PASSWORD };
      expect((await app.post("/auth/register", cy, { from: "2001:db8::1" })).status).toBe(201);
      expect(await signUp(EMAIL, "2001:db8::2")).toBeLessThan(300);
      expect(await signUp("di@example.com", "2001:db8::3")).toBe(429);
      expect(await signUp("di@example.com", "2001:db9::1")).toBeLessThan(300);
    });
  }

  test("it counts towards the one limit on an address's logins", async () => {
    const { app, ann, login } = await withAnn({ rateLogin: "2" });
    const from = "203.0.113.1";
    const answers = [await app.login(ann.email, {}, { from }), await login({}, { from }), await login({}, { from })];
    expect(answers.map(({ status }) => status)).toEqual([200, 200, 429]);
    expect((await login({}, { from: "203.0.113.2" })).status).toBe(200);
    app.advance(MINUTE);
    expect((await login({}, { from })).status).toBe(200);
  });
});

test.each([
  ["true", 1],
  ["false", 0],
])("a sign-up by a provider with trustEmail %s tells the app of %i verified email", async (trustEmail, count) => {
  const { settings, stranger } = await byProvider();
  const app = await startApp({ ...settings, "providers.acme.trustEmail": trustEmail });
  const { path, body } = await stranger(app, EMAIL);
  const { user } = (await app.post(path, body)).data;
  const log = await app.db.selectFrom("audit_log").select(["event", "user_id"]).orderBy("id").execute();
  expect(log.filter(({ event }) => event !== "token.created")).toEqual(
    ["user.registered", "email.verified"].slice(0, 1 + count).map((event) => ({ event, user_id: user.id })),
  );
});

test("an ID token that is sent to two instances at once gives one code", async () => {
  const phone = await startPhone();
  const app = await startApp(phone.settings);
  const apps = [app, await app.sibling()];
  const { nonce } = await phone.begin(app);
  const body = { id_token: phone.idToken(EMAIL, nonce), nonce };
  expect(tally(await times(6, (index) => phone.submit(apps[index % 2], body)))).toEqual({ 200: 1, 401: 5 });
});
