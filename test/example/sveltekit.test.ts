// A production build of test/fixtures/sveltekit, behind a proxy that ends TLS.
import { execFile, spawn } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { promisify } from "node:util";
import { describe, expect, onTestFinished, test } from "vitest";
import { freePort } from "../../scripts/services.js";
import { BARE_ENV } from "../support/command.js";
import { PASSWORD } from "../support/http.js";
import { mailsIn } from "../support/mail.js";
import { has } from "../support/needs.js";
import { canBrowse, passOn, serveHttps, useSites } from "../support/sites.js";

const HOME = resolve("test/fixtures/sveltekit");
const [EMAIL, NEW_PASSWORD] = ["ann@example.com", "walnut ferry lantern"];

/** A copy of the app, with Narthex as a dependency. It finds all other packages in the folders above. */
async function buildApp() {
  const folder = mkdtempSync(join(HOME, ".run-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const name of ["src", "vite.config.js"]) cpSync(join(HOME, name), join(folder, name), { recursive: true });
  for (const name of ["dist", "package.json"]) {
    cpSync(name, join(folder, "node_modules/narthex", name), { recursive: true });
  }
  writeFileSync(join(folder, "package.json"), JSON.stringify({ type: "module", dependencies: { narthex: "*" } }));
  const vite = join(HOME, "node_modules/vite/bin/vite.js");
  await promisify(execFile)(process.execPath, [vite, "build"], { cwd: folder, env: BARE_ENV });
  return folder;
}

async function startApp(folder) {
  const PORT = await freePort();
  const requests = [];
  const { port } = await serveHttps((incoming, response) => {
    requests.push(incoming);
    passOn(`http://127.0.0.1:${PORT}`, incoming, response);
  });
  const origin = `https://app.example.com:${port}`;
  const server = spawn(process.execPath, ["build"], {
    cwd: folder,
    env: { ...BARE_ENV, NODE_ENV: "production", HOST: "127.0.0.1", PORT, PUBLIC_URL: origin },
    stdio: ["ignore", "pipe", "inherit"],
  });
  const ended = once(server, "exit");
  onTestFinished(() => server.kill("SIGKILL") && ended);
  await Promise.race([once(server.stdout, "data"), ended]);
  return { origin, elsewhere: `https://other.example.org:${port}`, requests };
}

describe.runIf(has.sveltekit && canBrowse)("SvelteKit", () => {
  const { open } = useSites();

  test("a user signs up on the ready pages, verifies their email and resets their password", {
    timeout: 180_000,
  }, async () => {
    const folder = await buildApp();
    const { origin, elsewhere, requests } = await startApp(folder);
    const asked = `${origin}/orders/7?tab=a%26b`;
    const page = await open(asked);
    const call = (path, body, token) =>
      page.evaluate(
        async ([path, init]) => (await fetch(path, init)).json(),
        [
          path,
          body
            ? { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) }
            : { headers: { authorization: `Bearer ${token}` } },
        ],
      );
    async function linkTo(name) {
      const find = async () => (await mailsIn(join(folder, "data/mail"))).find(({ link }) => link?.includes(name));
      await expect.poll(find).toBeDefined();
      return find();
    }
    async function press(button) {
      await Promise.all([page.waitForEvent("load"), page.getByRole("button", { name: button }).click()]);
      return page.locator("body").innerText();
    }

    await page.getByRole("link", { name: "Sign up" }).click();
    await page.getByLabel("Name").fill("Ann");
    await page.getByLabel("Email").fill(EMAIL);
    await page.getByLabel("Password", { exact: true }).fill(PASSWORD);
    expect(await press("Create account")).toContain('"verified":false');
    expect(page.url()).toBe(asked);
    expect((await page.goto(`${origin}/account`)).status()).toBe(200);

    const verification = await linkTo("verify-email");
    await page.goto(verification.link);
    expect(await press("Verify email")).toContain("Your email is verified");
    await page.getByRole("link", { name: "Continue" }).click();
    await page.waitForURL(asked);

    await page.goto(origin);
    await call("/api/v1/auth/forgot-password", { email: EMAIL });
    const reset = await linkTo("reset-password");

    // The app's own pages may hand their referrer to analytics, so the way back to them has none.
    await page.goto(reset.link);
    await page.getByRole("link", { name: /^Back to/ }).click();
    await page.waitForURL(`${origin}/`);
    expect(await page.evaluate("document.referrer")).toBe("");

    await page.goto(reset.link);
    await page.evaluate((url) => location.assign(url), elsewhere);
    await page.waitForURL(`${elsewhere}/`);
    expect(await page.evaluate("document.referrer")).toBe("");

    await page.goto(reset.link);
    await page.getByLabel(/^New password/).fill(NEW_PASSWORD);
    await page.getByLabel("The same again").fill(NEW_PASSWORD);
    expect(await press("Change password")).toContain("Your password is changed");

    await page.goto(origin);
    expect((await call("/api/v1/auth/login", { email: EMAIL, password: PASSWORD })).success).toBe(false);
    const { token } = (await call("/api/v1/auth/login", { email: EMAIL, password: NEW_PASSWORD })).data;
    expect(await call("/orders/7", undefined, token)).toEqual({ owner: "Ann", verified: true, order: "7" });
    expect((await call("/orders/7", undefined, "1|wrong")).errors.code).toBe("UNAUTHENTICATED");

    // Only Narthex's own paths are told a link's secret as a referrer.
    const told = requests.filter(({ headers }) => headers.referer?.includes("token="));
    expect(new Set(told.map(({ headers, url }) => `https://${headers.host}${url.split("?")[0]}`))).toEqual(
      new Set(["verify-email", "reset-password", "script"].map((name) => `${origin}/account/${name}`)),
    );
  });
});
