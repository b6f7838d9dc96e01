import { expect, test } from "vitest";
import { setBanned } from "../../src/core/users/manage.js";
import { MINUTE } from "../../src/platform/time.js";
import { auditOf } from "../console/support.js";
import { SERVER, startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";
import { addPasskeyTo, ORIGIN, PASSKEYS } from "../support/passkeys.js";
import { turnOnTwoFactor } from "../support/two-factor.js";
import { httpBrowser, loggedIn } from "./support.js";

// What the pages must refuse, as the API does.

const ANN = { email: "ann@example.com", password: PASSWORD };
const SET_UP = "/account/security/two-factor";

async function atSecondFactor(settings = {}) {
  const app = await startApp({ pages: "true", ...settings });
  const ann = await app.verified();
  const { code } = await turnOnTwoFactor(app, ann);
  const page = await (await httpBrowser(app).open("/account/login")).submit("Log in", ANN);
  return { app, ann, code, page };
}

test("passkeys work on the public URL's origin and on those listed for them, and on no other with a session", async () => {
  const [publicUrl, wiki] = ["https://auth.example.com", "https://wiki.example.com"];
  const app = await startApp({ pages: "true", publicUrl, sessionOrigins: `${ORIGIN},${wiki}`, ...PASSKEYS });
  const key = await addPasskeyTo(app, await app.verified());
  for (const [origin, works] of [
    [publicUrl, true],
    [ORIGIN, true],
    [wiki, false],
  ]) {
    const browser = httpBrowser(app, { headers: { origin, "x-forwarded-host": new URL(origin).host } });
    const credential = JSON.stringify((await key.answer(app, { origin })).credential);
    const page = await browser.open("/account/login");
    await browser.post("/account/login", { _form: "passkey", credential });
    expect([page.text.includes("passkey"), browser.cookies.has("narthex")], origin).toEqual([works, works]);
  }
});

test("an address has no more wrong second factors than it has logins", async () => {
  const { app, code, page } = await atSecondFactor({ rateLogin: "2" });
  const statuses = [];
  for (const otp of ["one", "two", "three"]) statuses.push((await page.submit("Continue", { otp })).status);
  expect(statuses).toEqual([401, 401, 429]);
  app.advance(MINUTE);
  expect((await page.submit("Continue", { otp: code() })).path).toBe("/account");
});

test("a banned user cannot fill the audit log from a login that waits for its second factor", async () => {
  const { app, ann, code, page } = await atSecondFactor({ rateLogin: "2" });
  await setBanned(app.context, SERVER, ann.id, true);
  for (const _try of [1, 2, 3, 4]) await page.submit("Continue", { otp: code() });
  expect(await auditOf(app, "login.failed")).toHaveLength(2);
});

test("a logout that cannot tell which of two cookies is the session does not say that it worked", async () => {
  const app = await startApp({ pages: "true" });
  const browser = await loggedIn(app, (await app.register()).token);
  const cookie = `narthex=${browser.cookies.get("narthex")}; narthex=planted`;
  const page = await browser.post("/account/logout", {}, { cookie });
  expect(page.text).not.toContain("You are logged out.");
  expect(page.text).toContain("That did not work.");
  expect(await browser.me()).toBeDefined();
});

test("a QR code is not shown once another browser has begun anew", async () => {
  const app = await startApp({ pages: "true" });
  const ann = await app.verified();
  const browser = await loggedIn(app, (await app.login(ann.email)).data.token);
  const first = await (await browser.open(SET_UP)).submit("Continue", { current_password: PASSWORD });
  await app.post("/me/two-factor", { current_password: PASSWORD }, ann);
  const start = await browser.open(SET_UP);
  expect(start.secrets).toEqual([]);
  const second = await start.submit("Continue", { current_password: PASSWORD });
  expect(second.secrets).toHaveLength(1);
  expect(second.secrets).not.toEqual(first.secrets);
});

test("the next user of a browser does not see the QR code of the one before", async () => {
  const app = await startApp({ pages: "true" });
  const browser = await loggedIn(app, (await app.verified()).token);
  const scan = await (await browser.open(SET_UP)).submit("Continue", { current_password: PASSWORD });
  expect(scan.secrets).toHaveLength(1);
  const bo = await loggedIn(app, (await app.verified("bo@example.com")).token);
  browser.cookies.set("narthex", bo.cookies.get("narthex"));
  expect(await browser.open(SET_UP)).toMatchObject({ status: 200, path: SET_UP, secrets: [] });
});

test("a form that waits for a login leaves no password in the browser, and nothing after a logout", async () => {
  const app = await startApp({ pages: "true" });
  const browser = await loggedIn(app, (await app.register()).token);
  const profile = await browser.open("/account");
  await browser.post("/api/v1/auth/logout", {});
  await profile.submit("Save", { name: "Anne", current_password: "hunter2" });
  expect(browser.cookies.get("narthex_draft")).toContain("Anne");
  expect([...browser.cookies.values()].join()).not.toContain("hunter2");
  await browser.post("/account/logout", {});
  expect([...browser.cookies.keys()]).toEqual([]);
});
