import { describe, expect, test } from "vitest";
import { addAuthenticator } from "../console/browser.js";
import { startApp } from "../support/app.js";
import { launchBrowser } from "../support/chromium.js";
import { PASSWORD } from "../support/http.js";
import { startProvider } from "../support/provider.js";
import { canBrowse, passOn, serveHttps } from "../support/sites.js";
import { turnOnTwoFactor } from "../support/two-factor.js";
import { expectAccessible, PHONE, useChromium } from "./support.js";

const EMAIL = "ann@example.com";
const PASSKEYS = { passkeyDomain: "localhost", passkeyOrigins: "http://localhost" };
const RULES =
  "MAP *.example.com 127.0.0.1, MAP *.example.org 127.0.0.1, MAP * ~NOTFOUND, EXCLUDE localhost, EXCLUDE 127.0.0.1";

const press = (page, name) => page.getByRole("button", { name, exact: true }).click();
const at = (page, path) => page.waitForURL((url) => url.pathname === path);
const sessionsOf = (app) => app.db.selectFrom("tokens").select("id").where("kind", "=", "session").execute();

describe.runIf(canBrowse)("the login pages in Chromium", () => {
  const { open } = useChromium(() =>
    launchBrowser([`--host-resolver-rules=${RULES}`, "--ignore-certificate-errors", "--no-proxy-server"]),
  );

  test("work by keyboard and without scripts, through the second factor, a reload and Back", async () => {
    const app = await startApp({ pages: "true", ...PASSKEYS });
    const { code } = await turnOnTwoFactor(app, await app.verified());
    const page = await open(app, "/account/login?return_to=/account/devices", { javaScriptEnabled: false });
    expect(await page.getByRole("button").allTextContents()).toEqual(["Log in"]);
    expect(await page.locator(".divider").isVisible()).toBe(false);
    const typeInto = async (name, text) => {
      await page.locator(`[name=${name}]:focus`).waitFor();
      await page.keyboard.type(text);
    };
    await typeInto("email", EMAIL);
    await page.keyboard.press("Tab");
    await typeInto("password", "wrong\n");
    await page.getByRole("alert").waitFor();
    await typeInto("password", `${PASSWORD}\n`);
    await at(page, "/account/login/two-factor");
    await page.reload();
    await typeInto("otp", `${code()}\n`);
    await at(page, "/account/devices");
    await page.goBack();
    await at(page, "/account/devices");
    expect(await sessionsOf(app)).toHaveLength(1);
  });

  test("add a passkey once though the password was wrong, and log in with it by autofill and by button", async () => {
    const app = await startApp({ pages: "true", ...PASSKEYS });
    const page = await open(app, "/account/security", await app.verified().then(({ token }) => ({ token })));
    const { passkeys } = await addAuthenticator(page);
    async function add(password) {
      await page.getByLabel("Name").fill("<i>Laptop</i>");
      await page.getByLabel("Current password").fill(password);
      await press(page, "Add a passkey");
    }
    await page.getByRole("link", { name: "Add a passkey" }).click();
    await add("wrong");
    await page.getByText("This password is not correct.").waitFor();
    await page.locator("[name=current_password]:focus").waitFor();
    await expectAccessible(page);
    const made = await passkeys();
    await add(PASSWORD);
    await page.getByText("<i>Laptop</i>", { exact: true }).first().waitFor();
    expect(await passkeys()).toEqual(made);
    await page.getByRole("link", { name: "Add a passkey" }).click();
    await add(PASSWORD);
    await page.getByText("This device has a passkey for your account already.").waitFor();

    // The virtual authenticator picks what autofill offers at once.
    await press(page, "Log out");
    await at(page, "/account");
    await page.goto("/account/login?again=1&return_to=/account/devices");
    expect(await page.getByRole("heading").textContent()).toBe("Confirm that it is you");
    await press(page, "Log in with a passkey");
    await at(page, "/account/devices");
    const logins = await app.db
      .selectFrom("audit_log")
      .select("details")
      .where("event", "=", "login.succeeded")
      .execute();
    expect(logins.map(({ details }) => JSON.parse(details).method)).toEqual(["passkey", "passkey"]);
  });

  test("pass axe in the owner's brand, in each theme and direction", async () => {
    const provider = await startProvider();
    const brand = { appName: "<b>Shop!", appColor: "#ffd400", appUrl: "https://example.com", languages: "en,de,ar" };
    const app = await startApp({ pages: "true", ...PASSKEYS, ...provider.settings, ...brand });
    for (const [path, options] of [
      ["login", { locale: "en" }],
      ["sign-up", { locale: "de", colorScheme: "dark", ...PHONE }],
      ["forgot-password", { locale: "ar", ...PHONE }],
    ]) {
      const page = await open(app, `/account/${path}`, options);
      expect(await page.locator("footer bdi").textContent()).toBe("<b>Shop!");
      await page
        .locator("form")
        .first()
        .evaluate((form) => form.submit());
      await page.locator(".problem").first().waitFor();
      await expectAccessible(page);
    }
  });

  test("end a provider's login on the origin where it began, and take no form or frame from elsewhere", async () => {
    const provider = await startProvider();
    const { server, port } = await serveHttps(undefined);
    const [auth, shop] = ["auth", "shop"].map((name) => `https://${name}.example.com:${port}`);
    const settings = { ...provider.settings, redirectUrls: "", publicUrl: auth, sessionOrigins: shop };
    const app = await startApp({ pages: "true", ...settings });
    await app.register();
    server.on("request", (request, response) => {
      if (request.url !== "/blank") return passOn(app.url, request, response);
      response.writeHead(200, { "content-type": "text/html" }).end("<!doctype html><title>Elsewhere</title><body>");
    });

    const page = await open(app, `${shop}/account/login`);
    await press(page, "Continue with Acme");
    await page.getByLabel("Login").fill("pat@example.org");
    await press(page, "Log in");
    await page.waitForURL(`${shop}/account`);
    const cookies = async () => (await page.context().cookies()).filter(({ name }) => name.endsWith("narthex"));
    const session = await cookies();
    expect(session).toMatchObject([
      { name: "__Host-narthex", domain: "shop.example.com", httpOnly: true, secure: true },
    ]);

    for (const origin of [auth, `https://evil.example.com:${port}`, `https://evil.example.org:${port}`]) {
      for (const path of ["login", "logout"]) {
        await page.goto(`${origin}/blank`);
        const inputs = `<input name="email" value="${EMAIL}"><input name="password" value="${PASSWORD}">`;
        await page.setContent(
          `<form method="post" action="${shop}/account/${path}">${inputs}<button>Win</button></form>`,
        );
        const [answer] = await Promise.all([page.waitForResponse(`${shop}/account/${path}`), press(page, "Win")]);
        expect(answer.status(), `${origin} ${path}`).toBe(403);
        await at(page, `/account/${path}`);
      }
    }
    expect(await cookies()).toEqual(session);
    expect(await sessionsOf(app)).toHaveLength(1);

    // In a context of its own, since the browser reports that its policy has stopped the frame.
    const framing = await page.context().browser().newPage();
    for (const host of ["evil.example.com", "evil.example.org"]) {
      await framing.goto(`https://${host}:${port}/blank`);
      await framing.setContent(`<iframe src="${shop}/account/login"></iframe>`);
      expect(await framing.frames()[1].locator("form").count()).toBe(0);
    }
    await framing.close();
  });
});
