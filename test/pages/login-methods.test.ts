import { describe, expect, test } from "vitest";
import { setBanned } from "../../src/core/users/manage.js";
import { NarthexError } from "../../src/platform/errors.js";
import { MINUTE } from "../../src/platform/time.js";
import { auditOf } from "../console/support.js";
import { SERVER, startApp } from "../support/app.js";
import { softwareAuthenticator } from "../support/authenticator.js";
import { PASSWORD } from "../support/http.js";
import { passkey } from "../support/passkeys.js";
import { linkTo, startProvider } from "../support/provider.js";
import { turnOnTwoFactor } from "../support/two-factor.js";
import { httpBrowser } from "./support.js";

// What test/api/login-methods.test.ts asks of each method, asked through the pages.

function byPassword() {
  return {
    settings: {},
    enrol: () => undefined,
    logIn: (_browser, page, email) => page.submit("Log in", { email, password: PASSWORD }),
    signUp: (page, email) => page.submit("Create account", { name: "Bo", email, password: PASSWORD }),
  };
}

function byPasskey() {
  const keys = {};
  let origin;
  return {
    settings: { passkeyDomain: "localhost", passkeyOrigins: "http://localhost" },
    async enrol(app, user) {
      [origin] = app.context.settings.sessionOrigins;
      keys[user.email] = passkey("http://localhost");
      expect((await keys[user.email].add(app, user.token)).status).toBe(201);
    },
    async logIn(browser, page, email) {
      const options = JSON.parse((await browser.post(page.url.href, { _form: "passkey-options" })).html);
      return page.submit("passkey", { credential: JSON.stringify(keys[email].get(options, { origin })) });
    },
  };
}

async function byProvider() {
  const provider = await startProvider();
  async function logIn(browser, page, login) {
    // The provider forgets who was there last.
    for (const name of browser.cookies.keys()) if (name.startsWith("_")) browser.cookies.delete(name);
    return (await page.submit("Continue with Acme")).submit("Log in", { login });
  }
  return {
    settings: provider.settings,
    enrol: async (app, user) => linkTo(app, user, await provider.proof(app, user.email)),
    logIn,
    signUp: (page, email, browser) => logIn(browser, page, email),
  };
}

const METHODS = [
  { method: "password", prepare: byPassword },
  { method: "passkey", prepare: byPasskey, isTwoFactors: true },
  { method: "provider", prepare: byProvider },
];
const BACK = "/shop?item=1&note=a%20b";
const LOGIN = `/account/login?${new URLSearchParams({ return_to: BACK })}`;
const whereIs = ({ url }) => url.pathname + url.search;

describe.each(METHODS)("by $method", ({ method, prepare, isTwoFactors }) => {
  async function start(settings = {}) {
    const way = await prepare();
    const app = await startApp({ pages: "true", ...way.settings, ...settings });
    const ann = await app.verified();
    await way.enrol(app, ann);
    async function logIn({ browser = undefined, from = undefined, path = LOGIN, email = ann.email } = {}) {
      browser ??= httpBrowser(app, { from });
      return { browser, page: await way.logIn(browser, await browser.open(path), email) };
    }
    return { app, ann, way, logIn };
  }

  test("a login is audited, limited, refused by a ban, and ends in a cookie at return_to", async () => {
    const { app, ann, logIn } = await start({ rateLogin: "2" });
    const from = "203.0.113.9";
    const { browser, page } = await logIn({ from });
    expect(whereIs(page)).toBe(BACK);
    expect(await browser.me()).toMatchObject({ id: ann.id });
    expect(await auditOf(app, "login.succeeded")).toMatchObject([
      { user_id: ann.id, address: from, details: { method } },
    ]);
    expect(await app.db.selectFrom("tokens").select("kind").orderBy("id").execute()).toEqual([
      { kind: "login" },
      { kind: "session" },
    ]);

    await app.login(ann.email, {}, { from });
    const limited = await logIn({ from });
    expect(limited.page.notices).toEqual([expect.stringMatching(/^Too many requests/)]);
    expect(await limited.browser.me()).toBeUndefined();

    await setBanned(app.context, SERVER, ann.id, true);
    const banned = await logIn();
    expect(banned.page.notices).toEqual(["This account is suspended."]);
    expect(banned.browser.cookies.has("narthex")).toBe(false);
    expect(await auditOf(app, "login.failed")).toMatchObject([{ user_id: ann.id, details: { reason: "banned" } }]);
  });

  test("logging in again takes the same user, and any new session logs out the old one", async () => {
    const { app, ann, way, logIn } = await start();
    const bo = await app.verified("bo@example.com");
    await way.enrol(app, bo);
    const { browser } = await logIn();
    const sessions = () =>
      app.db.selectFrom("tokens").select(["id", "user_id"]).where("kind", "=", "session").execute();
    const first = await sessions();
    app.advance(10 * MINUTE);

    const path = `${LOGIN}&again=1`;
    const other = await logIn({ browser, path, email: bo.email });
    expect(other.page.text).toContain("That is another account. Log in as ann@example.com.");
    expect(await sessions()).toEqual(first);
    expect(await app.db.selectFrom("tokens").select("id").where("user_id", "=", bo.id).execute()).toHaveLength(1);

    expect(whereIs((await logIn({ browser, path })).page)).toBe(BACK);
    const second = await sessions();
    expect(second).toMatchObject([{ user_id: ann.id }]);
    expect(second).not.toEqual(first);
    await logIn({ browser, path: "/account/login", email: bo.email });
    expect(await sessions()).toMatchObject([{ user_id: bo.id }]);
  });

  if (isTwoFactors) {
    test("two-factor asks for no code, and a stranger's passkey is refused", async () => {
      const { app, ann, logIn } = await start();
      await turnOnTwoFactor(app, ann, { keep: { passkeys: [1] } });
      expect(whereIs((await logIn()).page)).toBe(BACK);

      const browser = httpBrowser(app);
      const options = JSON.parse((await browser.post(LOGIN, { _form: "passkey-options" })).html);
      const unknown = JSON.stringify(softwareAuthenticator("http://localhost").get(options));
      for (const credential of [unknown, "{", "null", ""]) {
        const page = await (await browser.open(LOGIN)).submit("passkey", { credential });
        expect(page.notices).toEqual([expect.stringMatching(/^This passkey was not accepted/)]);
      }
    });
    return;
  }

  test("the second factor is a step of one browser, for ten minutes, that uses up no login", async () => {
    const { app, ann, logIn } = await start({ rateLogin: "1" });
    const { code } = await turnOnTwoFactor(app, ann);
    const { browser, page } = await logIn();
    expect(page).toMatchObject({ status: 200, path: "/account/login/two-factor", errors: {}, notices: [] });
    expect(page.html + (await app.dump())).not.toContain(PASSWORD);
    expect(await browser.me()).toBeUndefined();
    expect((await httpBrowser(app).post(whereIs(page), { otp: code() })).path).toBe("/account/login");

    const wrong = await page.submit("Continue", { otp: "abcdef" });
    expect(wrong).toMatchObject({ status: 401, errors: { otp: "This code is not correct." } });
    expect(await auditOf(app, "login.failed")).toMatchObject([{ details: { reason: "wrong_code", method } }]);
    app.advance(9 * MINUTE);
    const step = browser.cookies.get("narthex_step");
    const sibling = await app.sibling();
    const done = await browser.post(sibling.url + whereIs(page), { otp: code() });
    expect(whereIs(done)).toBe(BACK);
    expect(await app.db.selectFrom("tokens").select("factors").where("kind", "=", "session").execute()).toEqual([
      { factors: `${method},otp` },
    ]);
    expect(whereIs(await page.reload())).toBe(BACK);

    app.advance(MINUTE / 2);
    const thief = httpBrowser(app);
    thief.cookies.set("narthex_step", step);
    expect((await thief.post(whereIs(page), { otp: code() })).path).toBe("/account/login");

    const slow = await logIn();
    app.advance(10 * MINUTE);
    const late = await slow.page.submit("Continue", { otp: code() });
    expect([whereIs(late), late.notices]).toEqual([LOGIN, ["This took too long. Start again."]]);
  });

  test("a ban or a recovery stops a login that waits for its second factor", async () => {
    const { app, ann, logIn } = await start();
    const { code } = await turnOnTwoFactor(app, ann);
    const { browser, page } = await logIn();
    await setBanned(app.context, SERVER, ann.id, true);
    expect((await page.submit("Continue", { otp: code() })).notices).toEqual(["This account is suspended."]);
    await setBanned(app.context, SERVER, ann.id, false);

    const change = { current_password: PASSWORD, password: `another ${PASSWORD}`, keep: { identities: [1] } };
    expect((await app.put("/me/password", change, ann)).status).toBe(200);
    expect((await page.submit("Continue", { otp: code() })).path).toBe("/account/login");
    expect(await browser.me()).toBeUndefined();
  });

  test("a sign-up asks beforeRegister, keeps return_to, and cannot pass a closed registration", async () => {
    function beforeRegister({ email }) {
      if (email.startsWith("no@")) throw new NarthexError("FORBIDDEN", "Staff <only>.");
    }
    const { app, way } = await start({ hooks: { beforeRegister } });
    async function signUp(on, email, path = undefined) {
      const browser = httpBrowser(on);
      const page = path ? await browser.open(path) : await (await browser.open(LOGIN)).click("Sign up");
      return { browser, page: await way.signUp(page, email, browser) };
    }
    expect((await signUp(app, "no@example.com")).page.notices).toEqual(["Staff <only>."]);
    await app.register("taken@example.com");
    expect((await signUp(app, "taken@example.com")).page.text).toContain("An account has this email already.");
    const { browser, page } = await signUp(app, "bo@example.com");
    expect(whereIs(page)).toBe(BACK);
    const bo = await browser.me();
    expect(bo.email).toBe("bo@example.com");
    expect((await auditOf(app, "user.registered")).filter(({ user_id }) => user_id === bo.id)).toMatchObject([
      { details: { method } },
    ]);

    const closed = await app.sibling({ registration: "closed" });
    expect((await httpBrowser(closed).open(LOGIN)).text).not.toContain("Sign up");
    const sent = await httpBrowser(closed).post("/account/sign-up", {
      name: "Cy",
      email: "cy@example.com",
      password: PASSWORD,
    });
    expect(sent.status).toBe(403);
    await signUp(closed, "cy@example.com", "/account/sign-up?invitation=made-up");
    expect(await app.db.selectFrom("users").select("id").execute()).toHaveLength(3);
  });
});
