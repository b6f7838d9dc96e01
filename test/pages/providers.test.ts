import { expect, test } from "vitest";
import { MINUTE } from "../../src/platform/time.js";
import { startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";
import { startProvider } from "../support/provider.js";
import { httpBrowser, loggedIn } from "./support.js";

const SECURITY = "/account/security";

async function start(settings = {}) {
  const provider = await startProvider();
  const app = await startApp({
    pages: "true",
    ...provider.settings,
    redirectUrls: "",
    "providers.acme.trustEmail": "true",
    ...settings,
  });
  return { provider, app };
}

/** Presses a provider's button, and logs in there. Without a name, cancels. */
async function trip(browser, path, button, login = "") {
  for (const name of browser.cookies.keys()) if (name.startsWith("_")) browser.cookies.delete(name);
  return (await (await browser.open(path)).submit(button)).submit("Log in", { login });
}

const identitiesOf = (app) => app.db.selectFrom("identities").select(["user_id", "subject"]).execute();

test("a link names both accounts, takes the password, and can be cancelled and removed", async () => {
  const { app } = await start();
  const ann = await app.verified();
  const browser = await loggedIn(app, ann.token);
  expect(await trip(browser, SECURITY, "Link Acme")).toMatchObject({
    path: SECURITY,
    notices: ["The login with Acme was cancelled."],
  });

  const first = await trip(browser, SECURITY, "Link Acme", "first@example.org");
  expect(first.text).toContain("Acme (first@example.org) will then open your account, ann@example.com.");
  expect((await first.click("Cancel")).path).toBe(SECURITY);
  const second = await trip(browser, SECURITY, "Link Acme", "pat@example.org");
  await first.submit("Link Acme", { current_password: PASSWORD });
  const wrong = await second.submit("Link Acme", { current_password: "not it" });
  expect(wrong.errors).toEqual({ current_password: "This password is not correct." });
  expect(await identitiesOf(app)).toEqual([]);

  const linked = await wrong.submit("Link Acme", { current_password: PASSWORD });
  expect(linked.notices).toEqual(["Acme is linked."]);
  expect(await identitiesOf(app)).toEqual([{ user_id: ann.id, subject: "pat@example.org" }]);

  const bo = await loggedIn(app, (await app.verified("bo@example.com")).token);
  expect((await trip(bo, SECURITY, "Link Acme", "pat@example.org")).notices).toEqual([
    expect.stringMatching(/another user/),
  ]);
  const removal = await linked.click(/^Remove Acme/);
  expect((await bo.post(removal.path, { current_password: PASSWORD })).notices).toEqual([
    expect.stringMatching(/does not exist/),
  ]);
  expect((await removal.submit("Remove")).errors).toEqual({ current_password: "Fill this in." });
  await removal.submit("Remove", { current_password: PASSWORD });
  expect(await identitiesOf(app)).toEqual([]);
});

test("an unverified user hears of that before the trip", async () => {
  const { app, provider } = await start();
  const browser = await loggedIn(app, (await app.register()).token);
  expect((await browser.open(SECURITY)).text).toMatch(/Linked accounts.*Verify your email before/);
  expect((await browser.post(SECURITY, { _form: "link-provider", provider: "acme" })).path).toBe(SECURITY);
  expect(provider.requests).toEqual([]);
});

test("without a password, a change takes a new login of the same user, which must be fresh", async () => {
  const { app, provider } = await start({ "providers.acme.prompt": "login" });
  const browser = httpBrowser(app);
  await trip(browser, "/account/sign-up", "Continue with Acme", "pat@example.org");
  app.advance(6 * MINUTE);
  const asked = await (await browser.open(SECURITY)).click(/^Remove Acme/);
  expect(asked.title).toBe("Confirm that it is you");
  expect(asked.all("input").map(({ name }) => name)).not.toContain("password");
  const again = (login) => trip(browser, asked.url.href, "Continue with Acme", login);

  expect((await again("new@example.org")).notices).toEqual(["That is another account. Log in as pat@example.org."]);
  expect(await identitiesOf(app)).toHaveLength(1);
  provider.forged = { auth_time: 1 };
  const stale = await again("pat@example.org");
  expect([stale.title, stale.notices]).toEqual([asked.title, [expect.stringMatching(/without asking who you are/)]]);
  expect(stale.text).toContain("Get a password by email");

  provider.forged = undefined;
  const back = await again("pat@example.org");
  expect(back.title).toBe("Remove this linked account?");
  expect((await back.submit("Remove")).notices).toEqual([expect.stringMatching(/last way to log in/)]);
});

test("only the browser that began a trip can end it, two tabs keep apart, and Back shows no error", async () => {
  const { app } = await start();
  const visited = [];
  let stop = true;
  const follow = (url) => visited.push(url) && !(stop && url.pathname === "/account/provider");
  const browser = httpBrowser(app, { follow });
  const one = await trip(browser, "/account/login?return_to=/one", "Continue with Acme", "pat@example.org");
  const two = await trip(browser, "/account/login?return_to=/two", "Continue with Acme", "pat@example.org");
  stop = false;
  expect(await app.dump()).not.toContain("/one");

  const victim = httpBrowser(app);
  expect((await victim.open(one.location)).path).toBe("/account/login");
  expect(await victim.me()).toBeUndefined();
  expect((await browser.open(one.location)).path).toBe("/one");
  expect((await browser.open(two.location)).path).toBe("/two");

  const callback = visited.find(({ pathname }) => pathname.endsWith("/callback"));
  for (const url of [callback.href, one.location])
    expect(await browser.open(url)).toMatchObject({ path: "/account", status: 200 });
});

test("a provider that is down is named on the login, and an unlisted page gets no code", async () => {
  const { app, provider } = await start();
  provider.fault = (_request, response) => response.writeHead(503).end();
  const page = await (await httpBrowser(app).open("/account/login?return_to=/a")).submit("Continue with Acme");
  expect([page.url.search, page.notices]).toEqual([
    "?return_to=%2Fa",
    ["The login with Acme did not work. Try again later."],
  ]);
  const redirect_uri = "https://example.org/account/provider";
  expect((await app.get(provider.startUrl(app, { redirect_uri }))).status).toBe(422);
});

test("a link that waits to be confirmed is not offered to the next user of the browser", async () => {
  const { app } = await start();
  const browser = await loggedIn(app, (await app.verified()).token);
  const waiting = await trip(browser, SECURITY, "Link Acme", "pat@example.org");
  const bo = await loggedIn(app, (await app.verified("bo@example.com")).token);
  browser.cookies.set("narthex", bo.cookies.get("narthex"));
  expect((await browser.open(waiting.path)).path).toBe(SECURITY);
  await browser.post(waiting.path, { shown: waiting.value("shown"), current_password: PASSWORD });
  expect(await identitiesOf(app)).toEqual([]);
});
