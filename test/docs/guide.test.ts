import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { describe, expect, test } from "vitest";
import { findProgram, freePort } from "../../scripts/services.js";
import { openPage } from "../client/browser.js";
import { startApp } from "../support/app.js";
import { COMMAND, installation } from "../support/command.js";
import { httpClient, PASSWORD } from "../support/http.js";
import { has } from "../support/needs.js";
import { newBrowser, startProvider, WEB, walk } from "../support/provider.js";
import { scratchFolder } from "../support/scratch.js";
import { turnOnTwoFactor } from "../support/two-factor.js";
import { linkPackages, samplesOf, startProgram } from "./samples.js";

const PATIENTLY = { timeout: 45_000 };

/** Runs blocks as one terminal would: each sees the variables of those before it. Gives the last line printed. */
function terminal(cwd) {
  writeFileSync(join(cwd, "variables"), "");
  const setUp = `set -ea; . ./variables; npx() { shift; node "${COMMAND}" "$@"; }`;
  return async (block) => {
    const script = `${setUp}\n${block}\nexport -p >variables`;
    const { stdout } = await promisify(execFile)("bash", ["-c", script], { cwd, env: { PATH: process.env.PATH } });
    return stdout.trim().split("\n").at(-1);
  };
}

describe.runIf(has.curl && has.chromium)("the guide", () => {
  test("each step gives what it shows", async () => {
    const [folder, port] = [scratchFolder(), await freePort()];
    const guide = samplesOf("guide", { 3000: port });
    const [install, grant, ...commands] = guide.of("sh");
    const answers = guide.of("json");
    const run = terminal(folder);
    function expectNextAnswer(text) {
      const shown = JSON.parse(answers.shift(), (_, value) => (value === "…" ? expect.any(String) : value));
      expect(JSON.parse(text)).toEqual(shown);
    }

    expect(install).toContain("npm install express ../narthex/narthex-*.tgz\n");
    linkPackages(folder, ["express", "narthex"]);
    const output = startProgram(folder, [process.execPath, guide.write(folder, "server.mjs")]);
    await expect.poll(output, PATIENTLY).toContain("Open http://localhost");

    const [page, origin] = [await openPage(), `http://localhost:${port}`];
    await page.goto(`${origin}/orders`);
    await page.getByRole("link", { name: "Sign up" }).click();
    await page.getByLabel("Name").fill("Ann");
    await page.getByLabel("Email").fill("ann@example.com");
    await page.getByLabel("Password", { exact: true }).fill("choose-a-long-one");
    await page.getByRole("button", { name: "Create account" }).click();
    await page.waitForURL(`${origin}/orders`);
    expectNextAnswer(await page.locator("pre").textContent());

    await expect.poll(output, PATIENTLY).toContain("?token=");
    await page.goto(/http\S+\?token=\S+/.exec(output())[0]);
    await page.getByRole("button", { name: "Verify email" }).click();
    await page.getByText("Your email is verified").waitFor();
    await page.goto(`${origin}/account`);
    expect(await page.getByLabel("Name").inputValue()).toBe("Ann");

    expect((await page.goto(`${origin}/sales`)).status()).toBe(403);
    await run(grant);
    expectNextAnswer(await (await page.goto(`${origin}/sales`)).text());

    for (const command of commands) expectNextAnswer(await run(command));
    expect(answers).toEqual([]);
  });
});

test("the mobile app logs in with a second factor, and drops only a token that has ended", async () => {
  const [app, folder] = [await startApp(), scratchFolder()];
  const ann = await app.verified();
  const { code } = await turnOnTwoFactor(app, ann);
  linkPackages(folder, ["narthex"]);
  const file = samplesOf("mobile-apps", { "https://auth.example.com": app.url }).write(folder, "account.mjs");
  const { connect, logIn } = await import(file);

  const keychain = new Map();
  await expect(logIn(connect(keychain), ann.email, "a wrong one", code)).rejects.toHaveProperty("status", 401);
  await logIn(connect(keychain), ann.email, PASSWORD, code);
  const api = connect(keychain);
  expect((await api.listTokens()).data[0]).toMatchObject({ name: "Pixel 9", current: true });
  await app.delete("/me/tokens", undefined, { token: ann.token });
  await expect(api.getProfile()).rejects.toHaveProperty("code", "UNAUTHENTICATED");
  expect(keychain.size).toBe(0);
});

test("the mobile app logs in through a provider", async () => {
  const [provider, folder] = [await startProvider(), scratchFolder()];
  const app = await startApp(provider.settings);
  linkPackages(folder, ["narthex"]);
  const samples = samplesOf("mobile-apps", {
    "https://auth.example.com": app.url,
    "https://example.com/app/login": WEB,
  });
  const { connect } = await import(samples.write(folder, "account.mjs"));
  const { logInWith } = await import(samples.write(folder, "provider.mjs"));

  const api = connect(new Map());
  await logInWith(api, "acme", (url) => walk(newBrowser(), url, "pat@example.com", (url) => url.startsWith(WEB)));
  expect((await api.getProfile()).email).toBe("pat@example.com");
});

describe("a back end in another language", () => {
  /** Narthex as the page starts it, with a token that may read orders and one that may not. */
  async function startNarthex(env = {}) {
    const [site, port] = [installation(), await freePort()];
    const server = await site.serve({ NARTHEX_LOGIN_ABILITIES: "orders:read", ...env });
    const samples = samplesOf("other-languages", { "http://127.0.0.1:3000": server.url, 8080: port });
    const { token } = await server.register();
    return { folder: site.folder, port, server, samples, token, narrow: (await server.child(token)).token };
  }

  function ordersAt(port) {
    const url = `http://127.0.0.1:${port}`;
    return (token = undefined, headers = {}) => httpClient(url).get(`${url}/orders`, { token, headers });
  }

  test.runIf(findProgram("python3"))("Python asks by introspection", async () => {
    const { folder, port, server, samples, token, narrow } = await startNarthex();
    await terminal(folder)(samples.of("sh")[1]);
    samples.write(folder, "orders.py");
    startProgram(folder, ["bash", "-c", ". ./variables; exec python3 orders.py"]);
    const orders = ordersAt(port);
    await expect.poll(async () => (await orders()).status, PATIENTLY).toBe(401);

    expect((await orders(token)).json).toEqual({ user_id: 1, orders: [] });
    expect([(await orders(narrow)).status, (await orders("1|wrong")).status]).toEqual([403, 401]);
    await server.stop();
    expect((await orders(token)).status).toBe(503);
  });

  test.runIf(findProgram("php") && has.caddy)("PHP is told by the shipped Caddyfile", async () => {
    const { folder, port, server, samples, token, narrow } = await startNarthex({
      NARTHEX_TRUSTED_PROXIES: "127.0.0.1",
    });
    startProgram(folder, ["php", "-S", `127.0.0.1:${port}`, samples.write(folder, "orders.php")]);
    const [front, auth] = [await freePort(), await freePort()];
    const sites = readFileSync("deploy/Caddyfile", "utf8")
      .replaceAll("127.0.0.1:3000", new URL(server.url).host)
      .replaceAll("127.0.0.1:8080", `127.0.0.1:${port}`)
      .replace(/^api\.example\.com/m, `http://127.0.0.1:${front}`)
      .replace(/^auth\.example\.com/m, `http://127.0.0.1:${auth}`);
    writeFileSync(join(folder, "Caddyfile"), `{\nadmin off\ndefault_bind 127.0.0.1\n}\n${sites}`);
    startProgram(folder, [findProgram("caddy"), "run"], { HOME: folder });
    const orders = ordersAt(front);
    await expect
      .poll(async () => (await orders(token)).json, PATIENTLY)
      .toEqual({ user_id: 1, staff: false, orders: [] });

    const claimed = { "x-auth-user-id": "2", "x-auth-abilities": "staff" };
    expect((await orders(token, claimed)).json).toEqual({ user_id: 1, staff: false, orders: [] });
    expect([(await orders(narrow)).status, (await orders(undefined, claimed)).status]).toEqual([403, 401]);
    expect((await ordersAt(port)()).status).toBe(401);
  });
});
