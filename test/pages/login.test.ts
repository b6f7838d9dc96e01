import { describe, expect, test } from "vitest";
import { safeReturn } from "../../src/web/pages/origin.js";
import { auditOf } from "../console/support.js";
import { startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";
import { httpBrowser, loggedIn } from "./support.js";

const ANN = { email: "ann@example.com", password: PASSWORD };
const LISTED = "https://app.example.com";
const sessionsOf = (app) => app.db.selectFrom("tokens").select("user_id").where("kind", "=", "session").execute();

test("without PAGES there are none, and no session", async () => {
  const app = await startApp();
  for (const path of ["login", "sign-up", "forgot-password", "logout", "script"]) {
    expect((await httpBrowser(app).open(`/account/${path}`)).status).toBe(404);
  }
  expect((await httpBrowser(app).post("/api/v1/auth/session", {})).status).toBe(404);
});

test("a page cannot be framed or cached, and the login is small", async () => {
  const app = await startApp({ pages: "true", passkeyDomain: "localhost", passkeyOrigins: "http://localhost" });
  const browser = httpBrowser(app);
  const page = await browser.open("/account/login");
  expect(Object.fromEntries(page.headers)).toMatchObject({
    "cache-control": "no-store",
    "referrer-policy": "same-origin",
    "content-security-policy": expect.stringMatching(
      /^default-src 'none'; script-src 'self';.*form-action 'self'.*frame-ancestors 'none'$/,
    ),
  });
  const script = await browser.open(page.all("script")[0].src);
  expect(script.headers.get("content-type")).toMatch("text/javascript");
  expect(Buffer.byteLength(page.html + script.html)).toBeLessThan(50_000);
  const leaving = await browser.open("/account/login?return_to=/oauth/authorize");
  expect(leaving.headers.get("content-security-policy")).not.toContain("form-action");
});

test("an error stands beside its field, keeps what was typed, and uses up no sign-up", async () => {
  const app = await startApp({ pages: "true", rateRegister: "1", languages: "en,de", passwordCheck: "common" });
  const browser = httpBrowser(app);
  const name = `<b>"Ann"</b>`;
  let page = await (await browser.open("/account/sign-up")).submit("Create account", {
    name,
    email: "ann",
    password: "short",
  });
  expect(page).toMatchObject({
    status: 422,
    errors: { email: expect.stringMatching(/name@example/), password: expect.stringMatching(/^Use at least/) },
  });
  expect([page.value("name"), page.value("email"), page.value("password")]).toEqual([name, "ann", undefined]);
  expect(page.html).not.toContain("<b>");
  page = await page.submit("Create account", { ...ANN, password: ANN.email });
  expect(page.errors).toEqual({ password: "This password is too easy to guess. Choose another." });
  await page.submit("Create account", ANN);
  expect(await browser.me()).toMatchObject({ name });

  const german = await httpBrowser(app, { language: "de" }).open("/account/login");
  for (const email of [ANN.email, "nobody@example.com"]) {
    const refused = await german.submit("Anmelden", { email, password: "wrong password" });
    expect(refused).toMatchObject({ status: 401, errors: { password: expect.stringMatching(/nicht richtig/) } });
    expect(refused.value("email")).toBe(email);
    expect(refused.html).not.toContain("wrong password");
  }
});

test("odd bodies get a page, and never a fault", async () => {
  const app = await startApp({ pages: "true" });
  const headers = { origin: app.url };
  const url = `${app.url}/account/login`;
  for (const body of [[], null, "x", { email: {}, password: [1] }, { _form: ["a"] }, { _form: "constructor" }]) {
    const answer = await app.post(url, body, { headers });
    expect([404, 422], JSON.stringify(body)).toContain(answer.status);
    expect(answer.headers.get("content-type")).toMatch("text/html");
  }
  const odd = await httpBrowser(app).open("/account/login?return_to=a&return_to=b&email=%00&invitation[]=%ff", {
    cookie: "narthex=x; narthex_notice=%.%; narthex_step=1",
  });
  expect(odd).toMatchObject({ status: 200, notices: [] });
});

test("a form from any other origin is refused, a listed one too", async () => {
  const app = await startApp({ pages: "true", sessionOrigins: LISTED });
  const browser = await loggedIn(app, (await app.register()).token);
  const FORGED = [
    { origin: "https://example.org", "sec-fetch-site": "cross-site" },
    { origin: LISTED, "sec-fetch-site": "same-site" },
    { origin: LISTED, "sec-fetch-site": undefined },
    { origin: "https://example.org", "sec-fetch-site": "same-origin" },
    { origin: "null", "sec-fetch-site": undefined },
    { origin: undefined, "sec-fetch-site": undefined },
    { origin: undefined, "sec-fetch-site": "none" },
  ];
  for (const path of ["login", "login/two-factor", "sign-up", "forgot-password", "logout"]) {
    for (const headers of FORGED) {
      const page = await browser.post(`/account/${path}`, { ...ANN, name: "Ann" }, headers);
      expect([page.status, page.headers.has("set-cookie")], `${path} ${JSON.stringify(headers)}`).toEqual([403, false]);
    }
  }
  expect(await browser.me()).toBeDefined();
  // Without HTTPS, a browser sends no Sec-Fetch-Site.
  expect((await browser.post("/account/logout", {}, { "sec-fetch-site": undefined })).notices).toEqual([
    "You are logged out.",
  ]);
});

test("a bearer token opens no page", async () => {
  const app = await startApp({ pages: "true" });
  const { token } = await app.register();
  const page = await httpBrowser(app).open("/account", { authorization: `Bearer ${token}` });
  expect(page.url.pathname + page.url.search).toBe("/account/login?return_to=%2Faccount");
});

describe("return_to", () => {
  const settings = { sessionOrigins: [LISTED] };
  const UNSAFE = [
    ...["//example.org", "/\\example.org", "\\/example.org", "/\t/example.org", "/\n/example.org", " //example.org"],
    ...[
      "/.//example.org",
      "/a/..//example.org",
      "/%2e//example.org",
      "/./\\example.org",
      "///example.org",
      "example.org",
    ],
    ...["https://example.org", "https:example.org", "https:/example.org", "http://app.example.com", `${LISTED}:8443`],
    ...[`${LISTED}.example.org`, `${LISTED}@example.org`, "https://example.org\\@app.example.com", `${LISTED}./`],
    ...["https://x@app.example.com", `https://example.org#${LISTED}`, `blob:${LISTED}/x`, "javascript:alert(1)"],
    ...["data:text/html,x", "/x\r\nSet-Cookie: a=b", "", "?x", `/${"x".repeat(9000)}`, ["/a"], undefined],
  ];

  test("takes nothing that could leave the listed origins", () => {
    for (const given of UNSAFE) expect(safeReturn(settings, given), JSON.stringify(given)).toBeUndefined();
  });

  test.each([
    ["/a?b=c%20d&e=//f#g", "/a?b=c%20d&e=//f#g"],
    ["/größe/日本", "/gr%C3%B6%C3%9Fe/%E6%97%A5%E6%9C%AC"],
    ["HTTPS://APP.example.com:443/a", `${LISTED}/a`],
    [`${LISTED}\\@example.org`, `${LISTED}/@example.org`],
  ])("reads %s as %s", (given, read) => expect(safeReturn(settings, given)).toBe(read));

  test("gives way to APP_URL, and lets somebody who is logged in pass", async () => {
    const app = await startApp({ pages: "true", sessionOrigins: LISTED, appUrl: "https://www.example.com/home" });
    await app.register();
    const browser = httpBrowser(app);
    const page = await (await browser.open("/account/login?return_to=//example.org")).submit("Log in", ANN);
    expect(page).toMatchObject({ status: 303, location: "https://www.example.com/home" });
    expect((await browser.open(`/account/login?return_to=${LISTED}/a`)).location).toBe(`${LISTED}/a`);
    // A guard that cannot see the session sends the browser straight back.
    expect((await browser.open(`/account/login?return_to=${LISTED}/a`)).status).toBe(200);
    expect((await browser.open("/account/login")).notices).toEqual(["You are logged in as ann@example.com. Continue"]);
  });
});

test("links keep the public URL's path, but not on another listed origin", async () => {
  const app = await startApp({ pages: "true", publicUrl: "https://example.com/auth", sessionOrigins: LISTED });
  for (const [host, prefix] of [
    ["example.com", "/auth"],
    ["app.example.com", ""],
  ]) {
    const browser = httpBrowser(app, { headers: { "x-forwarded-host": host }, follow: () => false });
    const page = await browser.open("/account/login");
    const addresses = ["a", "form", "script"].flatMap(page.all).map(({ href, action, src }) => href ?? action ?? src);
    expect(addresses.filter((address) => !address.startsWith(`${prefix}/account/`))).toEqual([]);
    expect((await browser.open("/account")).location).toBe(
      `${prefix}/account/login?return_to=${encodeURIComponent(`${prefix}/account`)}`,
    );
  }
});

test("a secret in a page's address does not reach the app as a referrer", async () => {
  const app = await startApp({ pages: "true" });
  await app.register();
  const page = await httpBrowser(app, { follow: () => false }).open("/account/login?invitation=secret&return_to=/a");
  expect(page.headers.get("referrer-policy")).toBe("same-origin");
  const { location, headers } = await page.submit("Log in", ANN);
  expect([location, headers.get("referrer-policy")]).toEqual(["/a", "no-referrer"]);
});

test("a double tap signs up once, and both answers have the session", async () => {
  const app = await startApp({ pages: "true" });
  const page = await httpBrowser(app, { follow: () => false }).open("/account/sign-up");
  const taps = await Promise.all([1, 2].map(() => page.submit("Create account", { name: "Ann", ...ANN })));
  expect(taps.map(({ location }) => location)).toEqual(["/account", "/account"]);
  expect(taps[1].headers.get("set-cookie")).toMatch(/narthex=\d+\./);
  expect(taps[1].headers.get("set-cookie")).toBe(taps[0].headers.get("set-cookie"));
  expect(await sessionsOf(app)).toHaveLength(1);
});

test("a reset is asked for alike for any email, and a reload sends no second mail", async () => {
  const app = await startApp({ pages: "true", rateForgotPassword: "2" });
  await app.verified();
  const form = await (await httpBrowser(app).open("/account/login?return_to=/a")).click("Forgot password?");
  for (const email of ["nobody@example.com", ANN.email]) {
    const sent = await form.submit("Send the link", { email });
    expect(sent.notices).toEqual([`If an account has the email ${email}, a link is on its way.`]);
    expect((await (await sent.reload()).click("Back to the login")).url.search).toBe("?return_to=%2Fa");
  }
  expect((await app.mails()).filter(({ subject }) => /Reset/.test(subject))).toMatchObject([{ to: ANN.email }]);
  const third = await form.submit("Send the link", { email: "cy@example.com" });
  expect([third.status, third.headers.get("retry-after")]).toEqual([429, "60"]);
});

test("a session that ends midway loses nothing of a form, and gives it to no other user", async () => {
  const app = await startApp({ pages: "true" });
  await app.register("bo@example.com");
  const browser = await loggedIn(app, (await app.register()).token);
  for (const [email, name] of [
    [ANN.email, "Änn; & Co"],
    ["bo@example.com", "Ann"],
  ]) {
    const profile = await browser.open("/account");
    await browser.post("/api/v1/auth/logout", {});
    const login = await profile.submit("Save", { name: "Änn; & Co" });
    expect(login.notices).toEqual([expect.stringMatching(/^Your session has ended/)]);
    const back = await login.submit("Log in", { ...ANN, email });
    expect([back.path, back.value("name"), (await browser.me()).name]).toEqual(["/account", name, "Ann"]);
    expect((await back.reload()).value("name")).toBe("Ann");
  }
});

describe("logging out", () => {
  test("takes a form, and not one from a tab that shows another user", async () => {
    const app = await startApp({ pages: "true" });
    const bo = await app.register("bo@example.com");
    const browser = await loggedIn(app, (await app.register()).token);
    const annsTab = await browser.open("/account/logout");
    expect(await sessionsOf(app)).toHaveLength(1);

    await (await browser.open("/account/login")).submit("Log in", { ...ANN, email: bo.email });
    expect((await annsTab.submit("Log out")).notices[0]).toMatch(/another account.*bo@example.com/);
    expect(await sessionsOf(app)).toEqual([{ user_id: bo.id }]);

    const page = await (await browser.open("/account/logout?return_to=/bye")).submit("Log out");
    expect([page.path, browser.cookies.has("narthex"), await sessionsOf(app)]).toEqual(["/bye", false, []]);
    expect((await auditOf(app, "token.revoked")).map(({ details }) => details.reason)).toEqual(["logout", "logout"]);
    expect((await annsTab.submit("Log out")).path).toBe("/account/login");
  });

  test("works for a session that has used up a rate of its own", async () => {
    const app = await startApp({ pages: "true" });
    const browser = await loggedIn(app, (await app.register()).token);
    await app.context.store.write((tx) => tx.updateTable("tokens").set({ rate_limit: 1, counter_id: 1 }).execute());
    const page = await browser.open("/account/logout");
    await browser.me();
    await page.submit("Log out");
    expect(await sessionsOf(app)).toEqual([]);
  });

  test("says so when it fails", async () => {
    const app = await startApp({ pages: "true" });
    const browser = await loggedIn(app, (await app.register()).token);
    const page = await browser.open("/account/logout");
    await app.context.store.write((tx) => tx.schema.alterTable("audit_log").renameTo("gone").execute());
    expect(await page.submit("Log out")).toMatchObject({ status: 500, notices: ["That did not work. Try again."] });
    expect(await browser.me()).toBeDefined();
  });
});
