import { describe, expect, test } from "vitest";
import { MINUTE } from "../../src/platform/time.js";
import { expectAccessible, httpBrowser, loggedIn, PHONE, useChromium } from "../pages/support.js";
import { startApp } from "../support/app.js";
import { CODES_ON, codeIn, codeLogin, otherThan } from "../support/email-codes.js";
import { PASSWORD } from "../support/http.js";
import { invite, invitingOrg } from "../support/invitations.js";
import { makeKey } from "../support/keys.js";
import { has } from "../support/needs.js";
import { ORG_SETTINGS, orgsOn } from "../support/orgs.js";
import { startProvider } from "../support/provider.js";
import { turnOnTwoFactor } from "../support/two-factor.js";

const ON = { pages: "true", ...ORG_SETTINGS, ...CODES_ON };
const BO = "bo@example.com";

const linkOf = (token) => `/account/invitation?token=${token}`;
const newestCode = async (app) => codeIn(await app.mail(/login code/));

async function byCode(app, page, email, typed = {}) {
  const asked = await (await page.click("Email me a code")).submit("Send code", { email });
  return asked.submit("Continue", { code: await newestCode(app), ...typed });
}

test("a code logs in on the pages, through a wrong try and the second factor, and again for a fresh login", async () => {
  const app = await startApp(ON);
  const ann = await app.verified();
  const twoFactor = await turnOnTwoFactor(app, ann);
  const browser = httpBrowser(app);
  const start = await (await browser.open("/account/login?return_to=/account/devices")).click("Email me a code");
  expect((await start.submit("Send code", { email: "ann@" })).errors).toHaveProperty("email");
  const asked = await start.submit("Send code", { email: ann.email });
  const code = await newestCode(app);
  const wrong = await asked.submit("Continue", { code: otherThan(code) });
  expect(wrong.errors).toEqual({ code: "This code is not correct, or has expired." });
  const second = await (await wrong.submit("Send it again")).submit("Continue", { code });
  expect([second.path, await browser.me()]).toEqual(["/account/login/two-factor", undefined]);
  expect((await second.submit(/./, { otp: twoFactor.code() })).path).toBe("/account/devices");
  expect(await browser.me()).toMatchObject({ id: ann.id });
  expect((await asked.submit("Continue", { code })).status).toBe(401);

  app.advance(10 * MINUTE);
  const again = await (await browser.open("/account/login?again=1")).submit("Email me a code");
  expect((await again.submit("Continue", { code: await newestCode(app) })).path).toBe("/account/login/two-factor");
});

test("the last page names what a code on an unverified account has ended", async () => {
  const app = await startApp({ ...ON, keyAbilities: "profile" });
  await makeKey(app, await app.register(BO), { abilities: ["profile"] });
  const browser = httpBrowser(app);
  const last = await byCode(app, await browser.open("/account/login?return_to=/account/devices"), BO);
  expect(last.text).toContain("An API key, made on");
  expect((await last.click("Continue")).path).toBe("/account/devices");
});

test("the last page of a reset names the invitations that ended", async () => {
  const app = await startApp(ON);
  const { ann, inviteToOrg } = await invitingOrg(app);
  await inviteToOrg(BO);
  await app.post("/auth/forgot-password", { email: ann.email });
  const form = await httpBrowser(app).open((await app.mail(/reset/i, ann.email)).link);
  const password = `another ${PASSWORD}`;
  const last = await form.submit("reset", { password, password_confirmation: password });
  expect(last.text).toContain("The open invitations that you had sent");
});

test("an invited newcomer gets into the organisation in one go, by any method, although registration is closed", async () => {
  const acme = await startProvider();
  const open = await startApp(ON);
  const { org, inviteToOrg } = await invitingOrg(open);
  const app = await open.sibling({
    ...acme.settings,
    "providers.acme.trustEmail": "false",
    registration: "closed",
    orgInvitationsSignUp: "true",
  });
  const others = (page) => page.click("Sign up another way");
  const methods = {
    page: (page) => page.submit("Create account", { name: "Bo", password: PASSWORD }),
    passwordless: (page) => page.submit("Create account", { name: "Bo" }),
    password: async (page) => (await others(page)).submit("sign-up", { name: "Bo", password: PASSWORD }),
    code: async (page, email) => byCode(app, await others(page), email, { name: "Bo" }),
    async provider(page, email, browser, token) {
      const atProvider = await (await others(page)).submit("provider");
      expect(await app.dump()).not.toContain(token);
      return browser.post(atProvider.url.href, { login: email });
    },
  };
  for (const [name, signUp] of Object.entries(methods)) {
    const [email, browser] = [`${name}@example.com`, httpBrowser(app)];
    const token = await inviteToOrg(email);
    const end = await signUp(await browser.open(linkOf(token)), email, browser, token);
    expect([end.path, end.status], `${name}: ${end.text}`).toEqual([`/account/orgs/${org.id}`, 200]);
    expect(await browser.me(), name).toMatchObject({ email, email_verified: true });
  }

  const token = await inviteToOrg(BO);
  for (const invitation of [token, "made-up"]) {
    const page = await httpBrowser(app).open(`/account/sign-up?invitation=${invitation}`);
    const refused = await page.submit("sign-up", { name: "Cy", email: "cy@example.com", password: PASSWORD });
    expect([refused.status, refused.notices]).toEqual([403, ["New accounts are by invitation only."]]);
  }
});

test("a link that was just used leads to the organisation only while its user is a member", async () => {
  const app = await startApp(ON);
  const { org, inviteToOrg } = await invitingOrg(app);
  const [link, browser] = [linkOf(await inviteToOrg(BO)), httpBrowser(app)];
  await (await browser.open(link)).submit("Create account", { name: "Bo" });
  expect((await browser.open(link)).path).toBe(`/account/orgs/${org.id}`);
  await orgsOn(app).removeMember(org.id, (await browser.me()).id);
  const reopened = await browser.open(link);
  expect([reopened.title, reopened.notices]).toEqual(["This invitation no longer works", []]);
});

test("an invitation that the pages carry counts for no other email", async () => {
  const open = await startApp(ON);
  const token = await invite(open, BO);
  const closed = await open.sibling({ registration: "closed" });
  async function signUp(app) {
    const browser = httpBrowser(app);
    const page = await browser.open(`/account/sign-up?invitation=${token}`);
    await page.submit("sign-up", { name: "Eve", email: "eve@example.com", password: PASSWORD });
    return browser.me();
  }
  expect(await signUp(closed)).toBeUndefined();
  expect(await signUp(open)).toMatchObject({ email: "eve@example.com", email_verified: false });
  expect((await open.post("/auth/invitation/check", { token })).data.can_sign_up).toBe(true);
});

test("somebody with an account logs in to accept, and another user cannot", async () => {
  const app = await startApp(ON);
  const { ann, org, inviteToOrg } = await invitingOrg(app);
  await codeLogin(app, BO);
  const link = linkOf(await inviteToOrg(BO));

  const anns = await loggedIn(app, ann.token);
  expect((await anns.open(link)).notices).toEqual([expect.stringContaining(`logged in as ${ann.email}`)]);
  expect((await anns.post(link, { _form: "join" })).status).toBe(403);
  expect((await httpBrowser(app).post(link, { _form: "accept", name: "Eve" })).status).toBe(409);

  const browser = httpBrowser(app);
  const back = await byCode(app, await (await browser.open(link)).click("Log in to accept"), BO);
  expect((await back.submit("Accept and join")).path).toBe(`/account/orgs/${org.id}`);
  expect((await anns.open(link)).title).toBe("This invitation no longer works");
});

describe.runIf(has.chromium)("in Chromium", () => {
  const { open } = useChromium();

  test("an invitation and the steps of a code are accessible on a phone, and a name's markup stays text", async () => {
    const app = await startApp(ON);
    const { inviteToOrg } = await invitingOrg(app, "<i>Acme</i>");
    const page = await open(app, linkOf(await inviteToOrg("cy@example.com")), PHONE);
    expect(await page.textContent("main")).toContain("<i>Acme</i>");
    await expectAccessible(page);

    await invite(app, BO);
    await page.goto("/account/sign-up");
    await page.getByText("Email me a code").click();
    await page.fill("[name=email]", BO);
    await expectAccessible(page);
    await page.getByRole("button", { name: "Send code" }).click();
    await page.waitForURL(/login\/code/);
    await page.fill("[name=code]", await newestCode(app));
    await expectAccessible(page);
    await page.keyboard.press("Enter");
    await page.waitForURL(/\/account$/);
  });
});
