import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { createServer } from "node:https";
import { connect } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { settingsFromOptions } from "../../src/library/settings.js";
import { proxiedFetch } from "../../src/platform/outbound.js";
import { settingsFromVariables } from "../../src/platform/settings/environment.js";
import { drained, eventually, startReceiver, stateOf } from "../events/support.js";
import { providerVariables } from "../laravel/support.js";
import { startApp } from "../support/app.js";
import { installation } from "../support/command.js";
import { has } from "../support/needs.js";
import { serveHttp, startProvider } from "../support/provider.js";
import { certificate } from "../support/sites.js";

const PAT = "pat@example.com";
const hostOf = (url) => new URL(url).host;

/** It takes every tunnel to loopback, whatever the host's name. Set `fault(socket)` to answer in its place. */
async function startProxy() {
  const { server, url } = await serveHttp(undefined);
  const proxy = { url, tunnels: [], credentials: [] };
  server.on("connect", (request, socket) => {
    proxy.tunnels.push(request.url);
    proxy.credentials.push(request.headers["proxy-authorization"]);
    socket.on("error", () => {});
    if (proxy.fault) return proxy.fault(socket);
    const onward = connect(Number(request.url.split(":").at(-1)), "127.0.0.1", () => {
      socket.write("HTTP/1.1 200 OK\r\n\r\n");
      socket.pipe(onward).pipe(socket);
    }).on("error", () => socket.destroy());
    socket.on("close", () => onward.destroy());
  });
  return proxy;
}

/** In place of the proxy variables that this process has. */
function setVariables(variables) {
  for (const name of ["HTTP_PROXY", "HTTPS_PROXY", "NO_PROXY"]) {
    vi.stubEnv(name, variables[name]);
    vi.stubEnv(name.toLowerCase(), undefined);
  }
}

test("providers and the webhook go through the proxy only with the setting, and not where NO_PROXY says", async () => {
  const [acme, receiver] = await Promise.all([startProvider(), startReceiver()]);
  const webhookUrl = receiver.settings.webhookUrl.replace("//", "//narthex:p%40ss@");
  const [provider, webhook] = [hostOf(acme.issuer), hostOf(webhookUrl)];
  for (const [useEnvProxy, NO_PROXY, tunnels] of [
    ["", "", []],
    ["true", "", [provider, webhook]],
    ["true", webhook, [provider]],
    ["true", "127.0.0.0/8", []],
  ]) {
    const proxy = await startProxy();
    setVariables({ HTTP_PROXY: proxy.url.replace("//", "//ann:hunter%2F2@"), NO_PROXY });
    const app = await startApp({ ...acme.settings, ...receiver.settings, webhookUrl, useEnvProxy });
    expect((await acme.login(app, PAT)).status).toBe(200);
    await drained(app);
    expect([...new Set(proxy.tunnels)]).toEqual(tunnels);
    expect(proxy.credentials).toEqual(proxy.tunnels.map(() => `Basic ${btoa("ann:hunter/2")}`));
  }
  const sent = receiver.attempts.filter(({ type }) => type === "user.registered").map(({ headers }) => headers);
  expect(sent).toMatchObject(Array(4).fill({ authorization: `Basic ${btoa("narthex:p@ss")}` }));
  expect(sent.filter((headers) => "proxy-authorization" in headers)).toEqual([]);
});

test("a proxy that refuses or hangs up is named as the cause, is asked once, and is not gone around", async () => {
  const [proxy, acme, receiver] = await Promise.all([startProxy(), startProvider(), startReceiver()]);
  setVariables({ HTTP_PROXY: proxy.url.replace("//", "//ann:hunter2@") });
  const app = await startApp({ ...acme.settings, ...receiver.settings, useEnvProxy: "true" });
  for (const [fault, cause] of [
    [(socket) => socket.end(), "The proxy closed the connection"],
    [(socket) => socket.end("HTTP/1.1 407 Who are you\r\n\r\n"), "407"],
  ]) {
    Object.assign(proxy, { fault, tunnels: [] });
    expect((await acme.trip(app, PAT)).error).toBe("temporarily_unavailable");
    expect(app.logs.join()).toMatch(new RegExp(`acme cannot be reached through the proxy \\([^"]*${cause}`));
    expect(proxy.tunnels).toHaveLength(1);
  }
  await app.register();
  await eventually(async () => JSON.stringify((await stateOf(app)).failures)).toMatch(/through the proxy.*407/);
  expect([acme.requests, receiver.attempts, app.logs.join().includes("hunter2")]).toEqual([[], [], false]);
});

test("a webhook's redirect is not followed through a proxy either", async () => {
  const proxy = await startProxy();
  const receiver = await startReceiver((_event, response) => response.setHeader("location", "/elsewhere") && 307);
  setVariables({ HTTP_PROXY: proxy.url });
  const app = await startApp({ ...receiver.settings, useEnvProxy: "true" });
  await app.register();
  await eventually(async () => JSON.stringify((await stateOf(app)).failures)).toContain("answered 307");
  expect(receiver.attempts.map(({ url }) => url)).not.toContain("/elsewhere");
});

test.skipIf(!has.openssl)("HTTPS_PROXY may be in .env, and the provider's certificate is still checked", async () => {
  const proxy = await startProxy();
  // Its name resolves nowhere but at the proxy, which takes it to loopback.
  const { files, tls } = certificate();
  const server = createServer(tls, (_request, response) => response.end(JSON.stringify(metadata)));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => server.close().closeAllConnections());
  const issuer = `https://id.example.com:${server.address().port}`;
  const metadata = {
    issuer,
    authorization_endpoint: issuer,
    token_endpoint: issuer,
    id_token_signing_alg_values_supported: ["HS256"],
  };
  const { folder, run } = installation({ ...providerVariables(["acme", issuer]), NARTHEX_USE_ENV_PROXY_FILE: "flag" });
  writeFileSync(join(folder, "flag"), "true\n");
  writeFileSync(join(folder, ".env"), `HTTPS_PROXY=${hostOf(proxy.url)}\n`);

  expect((await run(["doctor"])).stdout).toMatch(/acme cannot be reached through the proxy \(self.signed certificate/);
  const { stderr } = await run(["doctor"], { env: { NODE_EXTRA_CA_CERTS: files.tlsCert } });
  expect(stderr).toContain("Reached the provider acme.");
  expect(stderr).not.toContain("Warning:");
  expect(proxy.tunnels).toEqual([hostOf(issuer), hostOf(issuer)]);
});

const read = (variables, warn = () => {}) =>
  settingsFromVariables([{ NARTHEX_USE_ENV_PROXY: "true", ...variables }], warn);

test.each([
  ["*", "https://id.example.com", true],
  ["localhost, Example.com", "https://id.example.com", true],
  [".example.com", "https://example.com", true],
  ["*.example.com", "https://id.example.com", true],
  ["example.com", "https://notexample.com", false],
  ["example.com:443", "https://example.com", true],
  ["example.com:8443", "https://example.com", false],
  ["10.0.0.0/8", "https://10.1.2.3", true],
  ["10.0.0.0/8,0.1", "https://192.0.0.1", false],
  ["::1", "https://[::1]:8443", true],
  ["[::1]:8443", "https://[::1]:8443", true],
  ["10.0.0.0/8,/,:", "https://[::1]", false],
])("with NO_PROXY=%s, %s goes directly: %s", (no_proxy, url, isDirect) => {
  const settings = read({ https_proxy: "http://127.0.0.1:9", no_proxy });
  expect(proxiedFetch(settings, new URL(url)) === undefined).toBe(isDirect);
});

test("a proxy that cannot be used stops the start, but only with the setting", () => {
  const HTTPS_PROXY = "socks5://ann:hunter2@127.0.0.1:1080";
  expect(() => read({ HTTPS_PROXY })).toThrow(/^HTTPS_PROXY must be a URL that starts with http:(?!.*hunter2)/);
  expect(read({ HTTPS_PROXY, NARTHEX_USE_ENV_PROXY: "" }).outboundProxies.https).toBe(null);
  const warnings = [];
  read({}, (warning) => warnings.push(warning));
  expect(warnings).toEqual([expect.stringContaining("neither HTTPS_PROXY nor HTTP_PROXY is set")]);
});

test("the library takes the setting as a boolean", () => {
  setVariables({ HTTPS_PROXY: "http://127.0.0.1:9" });
  const proxyWith = (useEnvProxy) => settingsFromOptions({ useEnvProxy }, false).outboundProxies.https;
  expect([proxyWith(true), proxyWith(false), proxyWith(undefined)]).toEqual(["http://127.0.0.1:9", null, null]);
  expect(() => proxyWith("true")).toThrow("useEnvProxy must be a boolean.");
});
