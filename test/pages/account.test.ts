import { TOTP } from "otpauth";
import { expect, test } from "vitest";
import { MINUTE } from "../../src/platform/time.js";
import { startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";
import { addPasskeyTo } from "../support/passkeys.js";
import { startProvider } from "../support/provider.js";
import { httpBrowser, loggedIn } from "./support.js";

// The pages of a user's own account, without scripts.

const current_password = PASSWORD;
const NEW = { password: "another horse battery", password_confirmation: "another horse battery" };
const PASSKEYS = { passkeyDomain: "example.com", passkeyOrigins: "https://app.example.com" };
const EDGE =
  "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36 Edg/140.0.0.0";
const AT_WORK = { from: "203.0.113.7", headers: { "user-agent": EDGE } };

const linkTo = (purpose, secret) => `/account/${purpose}?token=${secret}`;

test("a user changes name, email and language, downloads their data and deletes the account", async () => {
  const app = await startApp({ pages: "true", languages: "en,de" });
  const browser = await loggedIn(app, (await app.register()).token);
  let page = await browser.open("/account");
  expect(page.notices[0]).toContain("ann@example.com is not verified yet");
  const verify = await browser.open(linkTo("verify-email", (await app.mail(/Verify/)).secret));
  for (const _tap of [1, 2]) expect((await verify.submit("Verify email")).title).toBe("Your email is verified");

  page = await page.submit("Save", { name: "<b>Ann</b>", email: "new@example.com", current_password: "wrong" });
  expect([page.errors, page.value("name"), page.value("email")]).toEqual([
    { current_password: "This password is not correct." },
    "<b>Ann</b>",
    "new@example.com",
  ]);
  page = await page.submit("Save", { current_password });
  expect(page.html).not.toContain("<b>");
  // Saving the name again leaves the move under way.
  page = await page.submit("Save", { name: "Anne", current_password });
  expect(page.text).toContain("Your email changes to new@example.com");
  const { secret } = await app.mail(/Verify/, "new@example.com");
  page = await page.submit("Cancel the change");
  expect(page.notices).toEqual(["Your email stays ann@example.com."]);
  const dead = await browser.open(linkTo("verify-email", secret));
  expect([dead.status, (await dead.click("Your account")).path]).toEqual([422, "/account"]);

  // A tab from before a move does not ask to move back.
  app.advance(MINUTE);
  await page.submit("Save", { email: "next@example.com", current_password });
  await (await browser.open(linkTo("verify-email", (await app.mail(/Verify/, "next@example.com")).secret))).submit(
    "verify",
  );
  page = await page.submit("Save", { name: "Annie", current_password });
  expect([page.notices, await browser.me()]).toMatchObject([
    ["Your changes are saved."],
    { name: "Annie", email: "next@example.com" },
  ]);

  const exporting = await page.click("Download your data");
  const file = await exporting.submit("Download your data");
  expect(file.headers.get("content-disposition")).toContain("attachment");
  expect(JSON.parse(file.html).user.name).toBe("Annie");
  app.advance(5 * MINUTE);
  expect((await exporting.submit("Download your data")).url.search).toContain("again=1");

  page = await page.submit("Change language", { language: "de" });
  expect(page.notices).toEqual(["Ihre Änderungen sind gespeichert."]);
  page = await (await page.click("Konto löschen")).submit("delete", { current_password: "wrong" });
  expect(Object.keys(page.errors)).toEqual(["current_password"]);
  page = await page.submit("delete", { current_password });
  expect([page.path, page.notices, browser.cookies.size]).toEqual(["/account/login", ["Ihr Konto wurde gelöscht."], 0]);
  expect(await app.db.selectFrom("users").selectAll().execute()).toEqual([]);
});

test("two-factor is set up, keeps its codes through a reload and a lost answer, and names the passkeys that went", async () => {
  const app = await startApp({ pages: "true", ...PASSKEYS });
  const ann = await app.verified();
  await addPasskeyTo(app, ann);
  await addPasskeyTo(app, ann);
  const elsewhere = await loggedIn(app, (await app.login(ann.email)).data.token);
  const browser = await loggedIn(app, ann.token);
  const start = await (await browser.open("/account/security")).click("Set up two-factor");
  let scan = await start.submit("Continue", { current_password });
  const secret = scan.secrets[0].replaceAll(" ", "");
  const code = () => new TOTP({ secret }).generate({ timestamp: app.now() });
  scan = await scan.submit("confirm", { otp: "000000", passkeys: [2] });
  expect([scan.errors, scan.secrets[0].replaceAll(" ", "")]).toEqual([{ otp: "This code is not correct." }, secret]);

  const otp = code();
  const shown = await scan.submit("confirm", { otp });
  const codes = shown.secrets[0].split("\n");
  expect(codes).toHaveLength(10);
  expect(shown.text.match(/A passkey, added on/g)).toHaveLength(1);
  expect(await app.db.selectFrom("user_passkeys").select("id").execute()).toEqual([{ id: 2 }]);
  app.advance(MINUTE);
  for (const again of [await shown.reload(), await scan.submit("confirm", { otp })]) {
    expect(again.secrets).toEqual(shown.secrets);
  }
  expect((await shown.submit("Download")).html).toContain(codes[9]);
  expect((await elsewhere.open(shown.path)).secrets).toEqual([]);
  expect(await app.dump()).not.toContain(codes[0]);

  let page = await shown.submit("I have saved them");
  expect([page.text.includes("10 left"), (await shown.reload()).secrets]).toEqual([true, []]);
  page = await (await page.click("Get new codes")).submit("Get new codes", { current_password, otp: codes[0] });
  expect(page.secrets[0]).not.toContain(codes[1]);
  await app.mail(/recovery codes were replaced/);
  app.advance(15 * MINUTE);
  expect((await page.reload()).secrets).toEqual([]);

  page = await (await browser.open("/account/security")).click("Turn off two-factor");
  page = await page.submit("off", { current_password, otp: codes[1] });
  expect(Object.keys(page.errors)).toEqual(["otp"]);
  expect((await page.submit("off", { current_password, otp: code() })).notices).toEqual([
    "Two-factor authentication is off.",
  ]);
});

test("a change and a reset offer keys with where they were made, and name what ended", async () => {
  const app = await startApp({ pages: "true", keyAbilities: "profile", ...PASSKEYS });
  const ann = await app.verified();
  await addPasskeyTo(app, ann);
  const makeKey = async (name) =>
    (await app.post("/me/keys", { name, abilities: ["profile"] }, { ...ann, ...AT_WORK })).data;
  const [mine, other] = [await makeKey("Mine"), await makeKey("<i>Other</i>")];
  const browser = await loggedIn(app, ann.token);

  let page = await (await browser.open("/account/security")).click("Change password");
  expect(page.text).toContain("<i>Other</i> Edge on Windows · 203.0.113.7");
  const ticked = { keys: [mine.id], passkeys: [1] };
  page = await page.submit("password", { current_password, ...NEW, password_confirmation: "differs", ...ticked });
  expect(page.errors).toEqual({ password_confirmation: "The two passwords differ." });
  page = await page.submit("password", { current_password, ...NEW });
  expect((await page.reload()).text).toMatch(/no longer work: An API key, made on [^:]+:\d\d.[AP]M UTC Continue/);
  expect(await app.statuses(mine.token, other.token)).toEqual([200, 401]);

  const secret = await app.resetSecret(ann.email);
  const form = await httpBrowser(app).open(linkTo("reset-password", secret));
  const third = { password: "a third horse battery", password_confirmation: "a third horse battery" };
  page = await form.submit("reset", { ...third, keys: [mine.id] });
  app.advance(MINUTE);
  for (const done of [page, await page.reload(), await form.submit("reset", third)]) {
    expect([done.title, done.text.match(/A passkey|An API key/g)]).toEqual(["Your password is changed", ["A passkey"]]);
  }
  expect([await browser.me(), await app.statuses(mine.token)]).toEqual([undefined, [200]]);
  for (const dead of [await form.submit("reset", NEW), await browser.open("/account/reset-password?tok")]) {
    expect([dead.title, (await dead.click("Send a new link")).path]).toEqual([
      "This link no longer works",
      "/account/forgot-password",
    ]);
  }
});

test("without PAGES, the reset page and the link's check offer keys too", async () => {
  const app = await startApp({ keyAbilities: "profile", resetPasswordUrl: "https://example.com/reset?token={token}" });
  const ann = await app.verified();
  const makeKey = async (name) =>
    (await app.post("/me/keys", { name, abilities: ["profile"] }, { ...ann, ...AT_WORK })).data;
  const [mine, other] = [await makeKey("Mine"), await makeKey("Other")];
  const token = await app.resetSecret(ann.email);
  const { keys } = (await app.post("/auth/reset-password/check", { token })).data;
  expect(keys[0]).toMatchObject({ id: mine.id, name: "Mine", address: AT_WORK.from, user_agent: EDGE });
  const page = await httpBrowser(app).open(linkTo("reset-password", token));
  expect(page.text).toContain("Edge on Windows");
  expect((await page.submit("Change password", { ...NEW, keys: [mine.id] })).text).toContain(
    "no longer work: An API key",
  );
  expect(await app.statuses(mine.token, other.token)).toEqual([200, 401]);
});

test("a user who came through a provider gets a first password, and hears that the provider went", async () => {
  const acme = await startProvider();
  const app = await startApp({ pages: "true", ...acme.settings, "providers.acme.trustEmail": "true" });
  const { token } = (await acme.login(app, "ann@example.com")).data;
  const browser = await loggedIn(app, token);
  app.advance(5 * MINUTE);
  const profile = await browser.open("/account");
  expect([profile.value("name"), (await profile.click("Log in again")).url.search]).toEqual([
    undefined,
    "?again=1&return_to=%2Faccount",
  ]);

  const sent = await (await browser.open("/account/security")).submit("Add a password");
  expect(sent.notices).toEqual(["A link is on its way to ann@example.com."]);
  const form = await browser.open(linkTo("reset-password", (await app.mail(/Reset/)).secret));
  expect([form.title, form.notices[0]]).toEqual(["Choose a password", expect.stringContaining("unless you tick it")]);
  const done = await form.submit("Save password", NEW);
  expect([done.title, done.text]).toEqual(["Your password is set", expect.stringContaining("An account at Acme")]);
  await app.mail(/now has a password/);
});

test("devices have names and times, and are logged out one by one or all at once, but never another user's", async () => {
  const app = await startApp({ pages: "true" });
  const [ann, bob] = [await app.register(), await app.register("bob@example.com")];
  const work = (await app.login(ann.email, {}, AT_WORK)).data.token;
  const phone = (await app.login(ann.email, { device_name: "<b>Phone</b>" })).data.token;
  const script = (await app.child(work, ["user"], { name: "Backup" })).token;
  const admin = await app.issue(ann.id, ["admin"]);
  const browser = await loggedIn(app, ann.token);

  let page = await browser.open("/account/devices");
  expect(page.all("li").map(({ text }) => text)).toEqual([
    expect.stringContaining("This device"),
    expect.stringContaining("<b>Phone</b>"),
    expect.stringMatching(/^Edge on Windows 203\.0\.113\.7 Logged in: .* UTC Last used: .* UTC Log out/),
    expect.stringMatching(/^Backup .*Revoke/),
  ]);
  for (const token of [bob.token, admin]) {
    expect((await page.submit("revoke", { id: token.split("|")[0] })).status).toBe(404);
  }
  page = await page.submit("Log out Edge on Windows");
  expect(await app.statuses(work, script, phone, bob.token)).toEqual([401, 401, 200, 200]);
  page = await page.submit("Log out all others");
  expect([page.all("li").length, await app.statuses(phone, bob.token)]).toEqual([1, [401, 200]]);
});

test.for(["true", "false"])(
  "with EMAIL_LOGIN and PAGES=%s, the verify page asks a stranger for the password",
  async (pages) => {
    const app = await startApp({ pages, emailLogin: "true", sessionOrigins: "http://localhost:3000" });
    const [ann, bob] = [await app.register(), await app.register("bob@example.com")];
    const linkFor = async ({ email }) => linkTo("verify-email", (await app.mail(/Verify/, email)).secret);
    const asBob = await loggedIn(app, bob.token);
    let page = await asBob.open(await linkFor(ann));
    for (const password of ["", "wrong"]) {
      page = await page.submit("Verify email", { password });
      expect([page.status, (await app.get("/me", ann)).data.email_verified]).toEqual([422, false]);
    }
    expect((await page.submit("Verify email", { password: PASSWORD })).title).toBe("Your email is verified");
    page = await asBob.open(await linkFor(bob));
    expect([page.value("password"), page.html.includes('name="password"')]).toEqual([undefined, false]);
    expect((await page.submit("Verify email")).title).toBe("Your email is verified");
  },
);

test("the page of a condition never loops, and leads to no other site", async () => {
  const app = await startApp({ pages: "true" });
  const browser = await loggedIn(app, (await app.verified()).token);
  // As a guard that sees another session would.
  const stubborn = "/account/required?needs=verified_email&return_to=/account/devices";
  expect((await browser.open(stubborn)).path).toBe("/account/devices");
  const stopped = await browser.open(stubborn);
  expect([stopped.title, (await stopped.click("Continue")).path]).toEqual(["You are all set", "/account/devices"]);
  expect((await browser.open("/account/required?needs=x&return_to=//evil.example")).path).toBe("/account");
});
