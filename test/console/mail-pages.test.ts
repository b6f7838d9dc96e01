import { describe, expect, test } from "vitest";
import { startApp } from "../support/app.js";
import { has } from "../support/needs.js";
import { expectAccessible, heading, PHONE, press, sees, useBrowser } from "./browser.js";

describe.runIf(has.chromium)("the pages that mailed links open", () => {
  const { newPage } = useBrowser();

  async function mailedLinks() {
    const app = await startApp();
    const user = await app.register();
    await app.resetSecret(user.email);
    return { app, user, verify: (await app.mail(/Verify/)).link, reset: (await app.mail(/Reset/)).link };
  }

  test("work without JavaScript", async () => {
    const { app, user, verify, reset } = await mailedLinks();
    const page = await newPage({ javaScriptEnabled: false });
    await page.goto(verify);
    await press(page, "Verify email");
    await heading(page, "Your email is verified");

    await page.goto(reset);
    const password = "a new long password";
    for (const [again, outcome] of [
      ["a typing error", "The two passwords differ."],
      [password, "Your password is changed"],
    ]) {
      await page.getByLabel("New password").fill(password);
      await page.getByLabel("The same again").fill(again);
      await press(page, "Change password");
      await sees(page, outcome);
    }
    expect((await app.login(user.email, { password })).data.user.email_verified).toBe(true);
    await page.goto(reset);
    await heading(page, "This link no longer works");
  });

  test.each(["light", "dark"])("pass axe on a phone, in the console's %s colours", async (colorScheme) => {
    const { app, verify, reset } = await mailedLinks();
    const page = await newPage({ ...PHONE, colorScheme });
    const backgrounds = new Set();
    for (const url of [verify, reset, `${reset}x`, `${app.url}/console`]) {
      await page.goto(url);
      await expectAccessible(page);
      backgrounds.add(await page.evaluate("getComputedStyle(document.body).backgroundColor"));
    }
    expect(backgrounds.size).toBe(1);
  });
});
