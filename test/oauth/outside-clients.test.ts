import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, statSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { createInterface } from "node:readline";
import * as oauth from "openid-client";
import { describe, expect, onTestFinished, test } from "vitest";
import { freePort } from "../../scripts/services.js";
import { HOUR } from "../../src/platform/time.js";
import { linkPackages, samplesOf } from "../docs/samples.js";
import { expectAccessible, PHONE, sessionFor, useChromium } from "../pages/support.js";
import { startApp } from "../support/app.js";
import { launchBrowser } from "../support/chromium.js";
import { BARE_ENV } from "../support/command.js";
import { PASSWORD } from "../support/http.js";
import { has } from "../support/needs.js";
import { authorization, browserBeside, CALLBACK, connectApp, OAUTH, oauthPost, ownClient } from "../support/oauth.js";
import { foundOrg, ORG_SETTINGS } from "../support/orgs.js";
import { scratchFolder } from "../support/scratch.js";

// Clients that others wrote.

const PLAIN_OAUTH = { algorithm: "oauth2", execute: [oauth.allowInsecureRequests] };

async function start(settings = {}) {
  const app = await startApp({ ...OAUTH, oauthRegistration: "open", ...settings });
  return { app, ann: await app.register(), issuer: new URL(app.context.settings.sessionOrigins[0]) };
}

/** `visit` takes the user from the authorization URL to the URL that they come back to. */
async function codeFlow(config, redirect_uri, visit) {
  const [pkceCodeVerifier, expectedState] = [oauth.randomPKCECodeVerifier(), oauth.randomState()];
  const code_challenge = await oauth.calculatePKCECodeChallenge(pkceCodeVerifier);
  const asked = {
    redirect_uri,
    scope: "profile notes:read",
    state: expectedState,
    code_challenge,
    code_challenge_method: "S256",
  };
  const back = await visit(oauth.buildAuthorizationUrl(config, asked).href);
  return oauth.authorizationCodeGrant(config, new URL(back), { pkceCodeVerifier, expectedState });
}

function run(command, args, env = {}) {
  const child = spawn(command, args, { env: { ...BARE_ENV, ...env } });
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  let stderr = "";
  child.stderr.on("data", (text) => (stderr += text));
  const ended = once(child, "close").then(([status]) => ({ status, stderr }));
  onTestFinished(() => child.kill("SIGKILL") && ended);
  return { stdin: child.stdin, ended, line: async () => (await lines.next()).value ?? (await ended).stderr };
}

test("openid-client connects, refreshes and revokes with a secret, sent in either way", async () => {
  const { app, ann, issuer } = await start();
  const browser = await browserBeside(app, ann.token);
  const allow = async (url) => (await (await browser.open(url)).submit("Allow")).location;
  for (const method of [oauth.ClientSecretBasic, oauth.ClientSecretPost]) {
    const { client_id, client_secret } = await ownClient(app, { public: false });
    const config = await oauth.discovery(issuer, client_id, undefined, method(client_secret), PLAIN_OAUTH);
    const tokens = await oauth.refreshTokenGrant(config, (await codeFlow(config, CALLBACK, allow)).refresh_token);
    expect(await app.statuses(tokens.access_token)).toEqual([200]);
    await oauth.tokenRevocation(config, tokens.access_token);
    await expect(oauth.refreshTokenGrant(config, tokens.refresh_token)).rejects.toMatchObject({
      error: "invalid_grant",
    });
  }
});

test.runIf(has.authlib)("Authlib connects, refreshes and revokes", async () => {
  const { app, ann, issuer } = await start();
  const { client_id, client_secret } = await ownClient(app, { public: false });
  const args = ["test/fixtures/authlib-client.py", issuer.origin, client_id, client_secret, CALLBACK];
  const python = run("/usr/bin/python3", args, { AUTHLIB_INSECURE_TRANSPORT: "1" });
  const page = await (await browserBeside(app, ann.token)).open(await python.line());
  python.stdin.end((await page.submit("Allow")).location);
  expect(await python.line()).toBe(`{"email": "${ann.email}", "afterwards": 401}`);
});

test("examples/command-line.mjs logs in by the device grant, refreshes and logs out", async () => {
  const { app, ann, issuer } = await start();
  const { client_id } = await ownClient(app, { device: true, redirect_uris: [] });
  const HOME = scratchFolder();
  const tool = (command) =>
    run(process.execPath, ["examples/command-line.mjs", command], { HOME, SERVER: issuer.href, CLIENT_ID: client_id });
  const login = tool("login");
  const [, url, code] = /^Open (\S+) .* (\S+)$/.exec(await login.line());
  const page = await (await browserBeside(app, ann.token)).open(url);
  expect(page.text).toContain(code);
  await page.submit("Allow");
  expect(await login.line()).toBe("Logged in");
  const file = join(HOME, ".mytool.json");
  expect(statSync(file).mode & 0o777).toBe(0o600);

  app.advance(HOUR);
  expect(await tool("whoami").line()).toBe(ann.email);
  expect(await tool("logout").ended).toEqual({ status: 0, stderr: "" });
  expect([existsSync(file), (await app.get("/me/apps", ann)).data]).toEqual([false, []]);
  expect(samplesOf("command-line-login").of("js")).toContain(readFileSync("examples/command-line.mjs", "utf8"));
});

test("the manual's web app connects", async () => {
  const { app, ann, issuer } = await start({ userAbilities: "orders:read", oauthAbilities: "profile,orders:read" });
  const [port, folder] = [await freePort(), scratchFolder()];
  const origin = `http://localhost:${port}`;
  const client = await ownClient(app, { public: false, redirect_uris: [`${origin}/callback`] });
  linkPackages(folder, ["express", "openid-client"]);
  const file = samplesOf("oauth", { 4000: port, "http://localhost:3000": issuer.origin }).write(folder, "shipping.mjs");
  run(process.execPath, [file], { CLIENT_ID: client.client_id, CLIENT_SECRET: client.client_secret });
  await expect.poll(async () => (await fetch(origin)).status).toBe(404);
  const browser = await browserBeside(app, ann.token, { follow: () => true });
  const { html } = await (await browser.open(`${origin}/connect`)).submit("Allow");
  expect(JSON.parse(html)).toEqual({ email: ann.email, scope: "profile orders:read" });
});

describe.runIf(has.chromium)("in Chromium", () => {
  const { open } = useChromium(launchBrowser);
  const press = (page, name) => page.getByRole("button", { name, exact: true }).click();

  test("openid-client registers itself, and its user logs in, unticks an ability and allows it", async () => {
    const { app, ann, issuer } = await start();
    // Another site than Narthex's localhost. Its page links to the URL in its query.
    const site = createServer(({ url }, response) => {
      const next = new URL(url, issuer).searchParams.get("next");
      response.setHeader("content-type", "text/html").end(next ? `<a href="${next}">Connect</a>` : "Back");
    });
    await once(site.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => site.close().closeAllConnections());
    const origin = `http://127.0.0.1:${site.address().port}`;
    const metadata = {
      client_name: "Editor",
      redirect_uris: ["http://127.0.0.1/cb"],
      token_endpoint_auth_method: "none",
    };
    const config = await oauth.dynamicClientRegistration(issuer, metadata, oauth.None(), PLAIN_OAUTH);
    const page = await open(app, origin, { javaScriptEnabled: false });

    const visit = (act) => async (next) => {
      await page.goto(`${origin}/?${new URLSearchParams({ next })}`);
      await page.getByRole("link").click();
      await act();
      await page.waitForURL(`${origin}/cb?*`);
      return page.url();
    };
    const logInAndAllow = visit(async () => {
      await page.locator("[name=email]").fill(ann.email);
      await page.locator("[name=password]").fill(PASSWORD);
      await press(page, "Log in");
      await page.getByLabel("notes:read").uncheck();
      await press(page, "Allow");
    });
    const tokens = await codeFlow(config, `${origin}/cb`, logInAndAllow);
    expect([tokens.scope, ...(await app.statuses(tokens.access_token))]).toEqual(["profile", 200]);

    // The session counts on arrival from another site, and saying no takes no password.
    app.advance(HOUR);
    await expect(
      codeFlow(
        config,
        `${origin}/cb`,
        visit(() => press(page, "Deny")),
      ),
    ).rejects.toMatchObject({ error: "access_denied" });
  });

  test("no other origin can frame or post a consent, and the user's own click connects a device", async () => {
    const site = createServer((_, response) => response.setHeader("content-type", "text/html").end("Elsewhere"));
    await once(site.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => site.close().closeAllConnections());
    // The second is of Narthex's own site, so the browser sends it the cookie. It is even listed for sessions.
    const origins = ["127.0.0.1", "localhost"].map((host) => `http://${host}:${site.address().port}`);
    const { app, ann, issuer } = await start({ sessionOrigins: origins[1] });
    const client = await ownClient(app, { device: true, redirect_uris: [`${origins[0]}/cb`] });
    const config = await oauth.discovery(issuer, client.client_id, undefined, oauth.None(), PLAIN_OAUTH);
    const device = await oauth.initiateDeviceAuthorization(config, {});
    const consents = [issuer.origin + authorization(client).path, device.verification_uri_complete];
    // A context of its own, since `open` fails a test in which a page's policy stops something.
    const context = await (await open(app, origins[0])).context().browser().newContext();
    onTestFinished(() => context.close());
    await context.addCookies([{ ...(await sessionFor(app, ann.token)), url: issuer.origin }]);
    const page = await context.newPage();

    for (const url of consents) {
      await page.goto(url);
      const form = await page.locator("main form").evaluate((own) => own.outerHTML);
      for (const origin of origins) {
        await page.goto(origin);
        await page.setContent(`<iframe src="${url}"></iframe>${form}`);
        expect(page.frames()[1].url(), origin).toMatch(/^chrome-error:/);
        await page.locator("form").evaluate((copy, action) => copy.setAttribute("action", action), url);
        const [answer] = await Promise.all([page.waitForResponse(url), page.waitForURL(url), press(page, "Allow")]);
        expect(answer.status(), origin).toBe(403);
      }
    }
    expect(await app.dump()).not.toMatch(/oauth-code|oauth-device-approved/);

    await page.goto(device.verification_uri_complete);
    await press(page, "Allow");
    await page.getByRole("heading", { name: "Your device is connected" }).waitFor();
    const tokens = await oauth.pollDeviceAuthorizationGrant(config, { ...device, interval: 0.01 });
    expect(await app.statuses(tokens.access_token)).toEqual([200]);
  });

  test("every page passes axe on a phone", async () => {
    const resource = "https://mcp.example/mcp";
    const { app, ann } = await start({
      ...ORG_SETTINGS,
      oauthAbilities: "profile,projects:read",
      oauthResources: resource,
    });
    await foundOrg(app, ann);
    const client = (await app.post(`${app.url}/oauth/register`, { redirect_uris: [CALLBACK] })).json;
    await connectApp(app, ann, { client, resource });
    const { user_code } = (await oauthPost(app, "device", await ownClient(app, { device: true }), {})).json;
    const page = await open(app, "/account/apps", { token: ann.token, ...PHONE });
    await expectAccessible(page);
    for (const path of [
      authorization(client, { resource }).path,
      "/oauth/authorize",
      "/account/activate?user_code=wrong",
      `/account/activate?user_code=${user_code}`,
    ]) {
      await page.goto(path);
      await expectAccessible(page);
    }
  });
});
