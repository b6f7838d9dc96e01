import { once } from "node:events";
import { createServer, request } from "node:http";
import { describe, expect, onTestFinished, test } from "vitest";
import { HOUR } from "../../src/platform/time.js";
import { startApp } from "../support/app.js";
import { has } from "../support/needs.js";
import { addAuthenticator, confirm, expectAccessible, heading, press, sees, useBrowser } from "./browser.js";
import { addUser, linkFor, publicUrl } from "./support.js";

/** A proxy that serves `target()` below /auth, and notes what it would log. */
async function startProxy(target) {
  const log = [];
  const proxy = createServer((asked, answer) => {
    const { url, method, headers } = asked;
    log.push(url, headers.referer);
    if (!url.startsWith("/auth/")) return answer.writeHead(404).end();
    const passed = request(target() + url.slice(5), { method, headers }, (got) =>
      got.pipe(answer.writeHead(got.statusCode, got.headers)),
    );
    asked.pipe(passed.on("error", () => answer.destroy()));
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => proxy.close().closeAllConnections());
  return { log, url: `http://localhost:${proxy.address().port}/auth` };
}

describe.runIf(has.chromium)("getting into the console", () => {
  const { newPage, openConsole } = useBrowser();

  test("a link is used up only by confirming, and its secret passes no proxy's log", async () => {
    const proxy = await startProxy(() => app.url);
    const app = await startApp({ publicUrl: proxy.url });
    const link = await linkFor(app, await addUser(app, "owner@example.com"));
    const [scanner, page] = [await newPage(), await newPage()];
    await scanner.goto(link);
    await expectAccessible(scanner);

    await page.goto(link);
    await heading(page, "Open the console");
    expect(page.url()).toBe(`${proxy.url}/console/sign-in`);
    await press(page, "Sign in");
    await heading(page, "Overview");
    expect(await page.evaluate("document.cookie")).toBe("");
    await page.goto(`${proxy.url}/console/users/1`);
    await heading(page, "Owner");

    await press(scanner, "Sign in");
    await heading(scanner, "This link no longer works");
    await expectAccessible(scanner);
    expect(proxy.log.join() + app.logs.join()).not.toContain(link.split("#")[1]);
  });

  test("a passkey is added, signs in at the page that was asked for, and is removed", async () => {
    const { page, visit } = await openConsole();
    await addAuthenticator(page);
    for (const outcome of ["Passkey added.", "This device already holds one of your passkeys."]) {
      await visit("/passkeys");
      await press(page, "Add a passkey");
      await page.getByLabel("Name", { exact: true }).fill("Laptop");
      await press(page, "Continue");
      await sees(page, outcome);
    }
    await press(page, "Cancel");
    await press(page, "Sign out");
    await sees(page, "You have signed out.");

    await visit("/passkeys");
    await expectAccessible(page);
    await press(page, "Sign in with a passkey");
    await sees(page, "This sign-in");
    await expectAccessible(page);

    await confirm(page, "Remove Laptop", "Remove");
    await sees(page, "Your sign-in has ended.");
    await press(page, "Sign in with a passkey");
    await sees(page, "This passkey does not open the console.");
  });

  test("when a sign-in ends, the data leaves the screen, and a new link in the same tab works", async () => {
    const { app, user, page, visit } = await openConsole();
    app.advance(12 * HOUR);
    await page.evaluate('document.dispatchEvent(new Event("visibilitychange"))');
    await sees(page, "Your sign-in has ended.");
    expect(await page.content()).not.toContain(user.email);

    await visit("/sign-in");
    await heading(page, "Sign in to Narthex");
    await page.goto(await linkFor(app, user));
    await press(page, "Sign in");
    await heading(page, "Overview");
  });

  test("127.0.0.1 in place of localhost is explained, and the link survives the move", async () => {
    const app = await startApp();
    const link = await linkFor(app, await addUser(app, "owner@example.com"));
    const page = await newPage();
    await page.goto(link.replace("localhost", "127.0.0.1"));
    await sees(page, `NARTHEX_PUBLIC_URL=${app.url}`);
    await expectAccessible(page);
    await page.getByRole("link", { name: `Go to ${new URL(publicUrl(app)).host}` }).click();
    await press(page, "Sign in");
    await heading(page, "Overview");
  });

  test("a public URL with an IP address says why it has no passkeys", async () => {
    const proxy = await startProxy(() => app.url);
    const app = await startApp({ publicUrl: proxy.url.replace("localhost", "127.0.0.1") });
    const page = await newPage();
    await page.goto(`${publicUrl(app)}/console`);
    await sees(page, "Passkeys need a host name");
    expect(await page.getByRole("button", { name: "Sign in with a passkey" }).isDisabled()).toBe(true);
  });
});
