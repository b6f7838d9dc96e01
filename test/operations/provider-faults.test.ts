import { once } from "node:events";
import { expect, test } from "vitest";
import { providerVariables } from "../laravel/support.js";
import { startApp } from "../support/app.js";
import { installation } from "../support/command.js";
import { newBrowser, queryOf, serveHttp, settingsOf, startProvider } from "../support/provider.js";
import { readFolder, scratchFolder } from "../support/scratch.js";

const PAT = "pat@example.com";
const DISCOVERY = "/.well-known/openid-configuration";
const STEPS = [DISCOVERY, "/token", "/jwks"];

const said = (app) => app.logs.findLast((line) => line.includes("The provider "));
const answer =
  (status, body, headers = { "content-type": "application/json" }) =>
  (response) =>
    response.writeHead(status, headers).end(body);

function failAt(provider, path, how) {
  provider.fault = ({ url }, response) => {
    if (url === path) how(response);
    return url === path;
  };
}

test("a provider that is down holds up neither the start nor other logins, and works once it is back", async () => {
  const [acme, other] = [await startProvider(), await startProvider("other")];
  const { port } = acme.server.address();
  await once(acme.server.close(), "close");
  const app = await startApp(settingsOf(acme, other));
  expect(other.requests).toEqual([]);
  expect((await acme.trip(app, PAT)).error).toBe("temporarily_unavailable");
  expect(said(app)).toContain("The provider acme cannot be reached (ECONNREFUSED)");
  expect((await other.login(app, "bo@example.com")).status).toBe(200);
  await once(acme.server.listen(port, "127.0.0.1"), "listening");
  expect((await acme.login(app, PAT)).status).toBe(200);
});

test("one that is silent, or never ends its answer, is given up, and others log in meanwhile", async () => {
  const [silent, endless, other] = await Promise.all(["silent", "endless", "other"].map((name) => startProvider(name)));
  const app = await startApp(settingsOf(silent, endless, other));
  failAt(silent, DISCOVERY, () => {});
  failAt(endless, "/token", (response) => response.writeHead(200).write("{"));
  let ended = 0;
  const trips = [silent, silent, endless].map((provider) => provider.trip(app, PAT).finally(() => ended++));
  await app.register();
  expect([(await other.login(app, "bo@example.com")).status, ended]).toEqual([200, 0]);

  expect((await Promise.all(trips)).map(({ error }) => error)).toEqual(Array(3).fill("temporarily_unavailable"));
  expect(said(app)).toContain("did not answer within 8 seconds");
  expect(silent.requests).toEqual([DISCOVERY]);
  silent.fault = undefined;
  expect((await silent.login(app, PAT)).status).toBe(200);
});

test.each(STEPS)("nonsense at %s gives the app an error and the log its cause", async (path) => {
  const acme = await startProvider();
  const app = await startApp(acme.settings);
  let followed = false;
  const elsewhere = await serveHttp((_request, response) => {
    followed = true;
    response.end();
  });
  for (const [how, error, cause] of [
    [answer(503, "down"), "temporarily_unavailable", "the status 503"],
    [(response) => response.destroy(), "temporarily_unavailable", "cannot be reached"],
    [answer(200, "<html>a-secret", { "content-type": "text/html" }), "server_error", "not valid"],
    [answer(200, "a-secret"), "server_error", "not valid"],
    [answer(200, "null"), "server_error", "not valid"],
    [answer(200, '{"access_token":"a-secret"}'), "server_error", "not valid"],
    [answer(204), "server_error", "the status 204"],
    [answer(200, " ".repeat(2 ** 20 + 1)), "server_error", "more than 1 MiB"],
    [answer(307, "", { location: elsewhere.url }), "server_error", "the status 307"],
  ]) {
    failAt(acme, path, how);
    expect((await acme.trip(app, PAT)).error, cause).toBe(error);
    expect(said(app)).toContain(cause);
  }
  expect([followed, app.logs.join().includes("a-secret")]).toEqual([false, false]);
  acme.fault = undefined;
  expect((await acme.login(app, PAT)).status).toBe(200);
});

test("metadata of another issuer, or with an endpoint that is no web address, sends no browser there", async () => {
  const acme = await startProvider();
  const app = await startApp(acme.settings);
  const real = await (await fetch(acme.issuer + DISCOVERY)).json();
  for (const [change, cause] of [
    [{ issuer: "https://id.example.org" }, "names another issuer"],
    [{ authorization_endpoint: "javascript:alert(1)" }, "names no valid authorization_endpoint"],
    [{ jwks_uri: undefined }, "names no valid jwks_uri"],
  ]) {
    failAt(acme, DISCOVERY, answer(200, JSON.stringify({ ...real, ...change })));
    const { to } = await newBrowser()(acme.startUrl(app, { moved: "1", state: "s" }));
    expect(queryOf(to)).toMatchObject({ error: "server_error", state: "s" });
    expect(said(app)).toContain(cause);
  }
});

test("a wrong secret is named, and one that takes only a Basic header gets it", async () => {
  const acme = await startProvider("acme", { clientAuthMethods: ["client_secret_basic"] });
  const app = await startApp(acme.settings);
  expect((await acme.login(app, PAT)).status).toBe(200);
  const wrong = await app.sibling({ "providers.acme.clientSecret": "wrong" });
  expect((await acme.trip(wrong, PAT)).error).toBe("server_error");
  expect(said(wrong)).toContain("The provider acme said invalid_client");
});

test("doctor asks each provider for its metadata, and names the setting of one that has none", async () => {
  const acme = await startProvider();
  const variables = providerVariables(["acme", acme.issuer], ["wrong", `${acme.issuer}/realms/none`]);
  const { status, stdout, stderr } = await installation(variables).run(["doctor"]);
  expect(status).toBe(1);
  expect(stdout).toMatch(/The provider wrong .*the status 404.*\n {2}# Check NARTHEX_PROVIDER_WRONG_ISSUER/);
  expect(stderr).toContain("Reached the provider acme.");
});

test("the built server loads jose only with providers, and undici not without a proxy", async () => {
  const acme = await startProvider();
  /** V8 lists every script that ran, whether it was imported or required. */
  async function loaded(variables) {
    const NODE_V8_COVERAGE = scratchFolder();
    const server = await installation({ ...variables, NODE_V8_COVERAGE }).serve();
    await server.register();
    await server.get(acme.startUrl(server, { redirect_uri: "https://app.example.com/login", moved: "1" }));
    await server.stop();
    const scripts = readFolder(NODE_V8_COVERAGE, ".json").join();
    return ["jose", "undici"].filter((name) => scripts.includes(`/node_modules/${name}/`));
  }
  expect(await Promise.all([{}, providerVariables(["acme", acme.issuer])].map(loaded))).toEqual([[], ["jose"]]);
});
