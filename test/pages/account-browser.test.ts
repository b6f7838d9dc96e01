import { once } from "node:events";
import express from "express";
import { TOTP } from "otpauth";
import { describe, expect, onTestFinished, test } from "vitest";
import { accountRoutes, requireAbilities } from "../../src/adapters/express.js";
import { openStore } from "../../src/platform/storage/open.js";
import { HOUR } from "../../src/platform/time.js";
import { openLibrary } from "../library/open.js";
import { startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";
import { mailsIn } from "../support/mail.js";
import { has } from "../support/needs.js";
import { addPasskeyTo, PASSKEYS } from "../support/passkeys.js";
import { expectAccessible, PHONE, useChromium } from "./support.js";

/** An app with one page for each condition. Ann has all three abilities, and meets no condition yet. */
async function startShop() {
  const app = express();
  // It listens first, so that no other test can take its port.
  const server = app.listen(0, "127.0.0.1");
  await once(server, "listening");
  const origin = `http://127.0.0.1:${server.address().port}`;
  const abilities = ["members", "staff", "payouts"];
  const { narthex, options, user } = await openLibrary({
    publicUrl: origin,
    pages: true,
    grantableAbilities: abilities,
    requireVerifiedEmail: ["members"],
    requireTwoFactor: ["staff"],
    requireFreshLogin: ["payouts"],
    rateLogin: 100,
  });
  await narthex.users.grant(user.id, abilities, { unverified: true });
  app.use(accountRoutes(narthex));
  for (const ability of abilities) {
    app.get(`/${ability}`, requireAbilities(narthex, ability), (req, res) => res.send(`<h1>${req.originalUrl}</h1>`));
  }
  onTestFinished(() => server.close().closeAllConnections());

  return {
    context: { settings: { sessionOrigins: [origin] } },
    async verifyLink() {
      await narthex.flush();
      return `/account/verify-email?token=${(await mailsIn(options.mailDir)).at(-1).secret}`;
    },
    async ageLogins() {
      const store = await openStore(options.databaseUrl);
      const aged = { logged_in_at: Date.now() - HOUR };
      await store.write((tx) => tx.updateTable("tokens").set(aged).execute()).finally(() => store.close());
    },
  };
}

/** Presses a button or a link, and waits for the page that follows. */
async function press(page, name) {
  const control = page.locator("main").locator("button, a").getByText(name, { exact: true });
  await Promise.all([page.waitForEvent("load"), control.click()]);
}

const titleOf = (page) => page.locator("h1").textContent();

async function logIn(page) {
  const email = page.locator("input[name=email]:not([readonly], [type=hidden])");
  if (await email.count()) await email.fill("ann@example.com");
  await page.fill("[name=password]", PASSWORD);
  await Promise.all([page.waitForEvent("load"), page.press("[name=password]", "Enter")]);
}

/** As a user does: in a new tab, from their mailbox. */
async function verifyEmail(shop, page) {
  await press(page, "Send a new link");
  const tab = await page.context().newPage();
  await tab.goto(await shop.verifyLink());
  await press(tab, "Verify email");
  await press(tab, "Continue");
  return tab;
}

async function setUpTwoFactor(page, look = async () => undefined) {
  await press(page, "Set up two-factor");
  await look(page);
  await page.fill("[name=current_password]", PASSWORD);
  await press(page, "Continue");
  await look(page);
  return (await page.locator(".secret code").textContent()).replaceAll(" ", "");
}

describe.skipIf(!has.chromium)("in Chromium", () => {
  const chromium = useChromium();

  test("a user whose email is unverified opens a guarded page, and arrives in both tabs", async () => {
    const shop = await startShop();
    const page = await chromium.open(shop, "/members?tab=2");
    await logIn(page);
    await press(page, "I have verified it");
    expect(await page.locator(".notice").textContent()).toContain("not verified yet");
    await expectAccessible(page);
    expect(await titleOf(await verifyEmail(shop, page))).toBe("/members?tab=2");
    await press(page, "I have verified it");
    expect(await titleOf(page)).toBe("/members?tab=2");
  });

  test("a user whose login is old logs in again, and arrives", async () => {
    const shop = await startShop();
    const page = await chromium.open(shop, "/payouts");
    await logIn(page);
    expect(await titleOf(page)).toBe("/payouts");
    await shop.ageLogins();
    await page.goto("/payouts?month=5");
    expect(page.url()).toContain("/account/login?again=1");
    await logIn(page);
    expect(await titleOf(page)).toBe("/payouts?month=5");
  });

  test("a member of staff sets two-factor up without scripts and arrives, and their other browser logs in again", async () => {
    const shop = await startShop();
    const other = await chromium.open(shop, "/payouts");
    await logIn(other);
    const first = await chromium.open(shop, "/staff?day=1", { javaScriptEnabled: false });
    await logIn(first);
    const page = await verifyEmail(shop, first);
    expect(await titleOf(page)).toBe("This page needs two-factor authentication");
    const secret = await setUpTwoFactor(page);
    await page.fill("[name=otp]", new TOTP({ secret }).generate());
    await press(page, "Turn on two-factor");
    await page.reload();
    const [code] = (await page.locator(".secret code").textContent()).split("\n");
    await press(page, "I have saved them");
    expect(await titleOf(page)).toBe("/staff?day=1");

    await other.goto("/staff");
    await press(other, "Log in again");
    await logIn(other);
    await other.fill("[name=otp]", code);
    await press(other, "Continue");
    expect(await titleOf(other)).toBe("/staff");
  });

  test("each page of the account passes axe on a phone, in the dark", async () => {
    const app = await startApp({ pages: "true", languages: "en,ar", appName: "Shop", ...PASSKEYS });
    const ann = await app.verified();
    await addPasskeyTo(app, ann);
    await app.child((await app.login(ann.email)).data.token);
    await app.patch("/me", { email: "new@example.com", current_password: PASSWORD }, ann);
    const reset = `/reset-password?token=${await app.resetSecret(ann.email)}`;
    const verify = `/verify-email?token=${(await app.mail(/Verify/, "new@example.com")).secret}`;
    const page = await chromium.open(app, "/account", { token: ann.token, colorScheme: "dark", ...PHONE });
    for (const path of ["", "/delete", "/devices", "/security/password", reset, verify, "/security"]) {
      expect((await page.goto(`/account${path}`)).status()).toBe(200);
      await expectAccessible(page);
    }
    const secret = await setUpTwoFactor(page, expectAccessible);
    await page.fill("[name=otp]", new TOTP({ secret }).generate({ timestamp: app.now() }));
    await press(page, "Turn on two-factor");
    await expectAccessible(page);
  });
});
