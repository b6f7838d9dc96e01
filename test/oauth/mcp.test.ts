import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { createServer as createTlsServer } from "node:https";
import { fileURLToPath } from "node:url";
import { inspect } from "node:util";
import * as second from "@modelcontextprotocol/client";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { createMcpHandler, McpServer } from "@modelcontextprotocol/server";
import { describe, expect, onTestFinished, test } from "vitest";
import { freePort } from "../../scripts/services.js";
import { withMcp } from "../../src/adapters/mcp.js";
import { narthexOf } from "../../src/wiring/instance.js";
import { privateCa } from "../operations/network.js";
import { useChromium } from "../pages/support.js";
import { startApp } from "../support/app.js";
import { httpClient, PASSWORD } from "../support/http.js";
import { makeKey } from "../support/keys.js";
import { has } from "../support/needs.js";
import { browserBeside, connectApp, OAUTH } from "../support/oauth.js";
import { scratchFolder } from "../support/scratch.js";

async function listen(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return server.address().port;
}

/** What an MCP client keeps between its requests. */
function providerFor(redirectUrl, clientMetadataUrl = undefined) {
  const kept = {};
  const keep = (name) => (value) => void Object.assign(kept, { [name]: value });
  return {
    kept,
    redirectUrl,
    clientMetadataUrl,
    clientMetadata: {
      client_name: "Agent",
      redirect_uris: [redirectUrl],
      grant_types: ["authorization_code", "refresh_token"],
      token_endpoint_auth_method: "none",
    },
    clientInformation: () => kept.client,
    saveClientInformation: keep("client"),
    tokens: () => kept.tokens,
    saveTokens: keep("tokens"),
    codeVerifier: () => kept.verifier,
    saveCodeVerifier: keep("verifier"),
    discoveryState: () => kept.discovery,
    saveDiscoveryState: keep("discovery"),
    redirectToAuthorization: keep("consent"),
    invalidateCredentials: (what) => void delete kept[what === "all" ? "tokens" : what],
  };
}

const SDKS = [
  { version: 1, Client, Transport: StreamableHTTPClientTransport, finish: (query) => query.get("code") },
  { version: 2, Client: second.Client, Transport: second.StreamableHTTPClientTransport, finish: (query) => query },
];

describe.runIf(has.chromium && has.openssl)("examples/mcp.mjs", () => {
  const { open } = useChromium();

  test("the SDK's clients get from its bare URL to a tool that knows its user", { timeout: 180_000 }, async () => {
    const { ca, ...tls } = privateCa();
    const callback = `http://127.0.0.1:${await listen(createServer((_, response) => response.end("Done")))}/callback`;
    const documents = createTlsServer(tls, ({ url }, response) => {
      const document = { ...providerFor(callback).clientMetadata, client_id: `https://${host}${url}` };
      response.setHeader("content-type", "application/json").end(JSON.stringify(document));
    });
    const host = `localhost:${await listen(documents)}`;

    const port = await freePort();
    const file = fileURLToPath(new URL("../../examples/mcp.mjs", import.meta.url));
    const env = { PORT: port, CLIENT_HOSTS: host, NODE_EXTRA_CA_CERTS: ca };
    const child = spawn(process.execPath, [file], { cwd: scratchFolder(), env, stdio: "inherit" });
    const ended = once(child, "exit");
    onTestFinished(() => child.kill("SIGKILL") && ended);
    const origin = `http://localhost:${port}`;
    await expect.poll(async () => (await fetch(`${origin}/mcp`)).status, { timeout: 45_000 }).toBe(401);
    const api = httpClient(origin);
    const ann = await api.register();
    const page = await open({ context: { settings: { sessionOrigins: [origin] } } }, "/account/login");
    await page.locator("[name=email]").fill(ann.email);
    await page.locator("[name=password]").fill(PASSWORD);
    await page.getByRole("button", { name: "Log in", exact: true }).click();
    await page.waitForURL(`${origin}/account`);

    for (const sdk of SDKS) {
      const transportOf = (authProvider) => new sdk.Transport(new URL(`${origin}/mcp`), { authProvider });
      async function listNotes(provider) {
        const client = new sdk.Client({ name: "agent", version: "1.0.0" });
        await client.connect(transportOf(provider));
        const { content } = await client.callTool({ name: "list_notes", arguments: {} }).finally(() => client.close());
        return content[0].text;
      }
      async function sentToConsent(provider, unticked = undefined) {
        provider.kept.consent = undefined;
        await expect(listNotes(provider)).rejects.toThrow(/Unauthorized/i);
        await page.goto(String(provider.kept.consent));
        if (unticked) await page.getByLabel(unticked).uncheck();
        await page.getByRole("button", { name: "Allow" }).click();
        await page.waitForURL(`${callback}?*`);
        await transportOf(provider).finishAuth(sdk.finish(new URL(page.url()).searchParams));
      }

      const agent = providerFor(callback);
      await sentToConsent(agent, "Read your notes");
      expect(agent.kept.tokens.scope, `version ${sdk.version}`).toBe("profile");
      await sentToConsent(agent);
      expect(await listNotes(agent)).toBe("Ann has no notes yet.");
      // The token is for this resource alone.
      expect((await api.get("/me", { token: agent.kept.tokens.access_token })).status).toBe(401);

      const { refresh_token } = agent.kept.tokens;
      agent.kept.tokens.access_token = "expired";
      expect(await listNotes(agent)).toBe("Ann has no notes yet.");
      expect(agent.kept.tokens.refresh_token).not.toBe(refresh_token);

      for (const { id } of (await api.get("/me/apps", ann)).data) await api.delete(`/me/apps/${id}`, undefined, ann);
      await sentToConsent(agent);

      const known = providerFor(callback, `https://${host}/agent-${sdk.version}.json`);
      await sentToConsent(known);
      expect(known.kept.client.client_id).toBe(known.clientMetadataUrl);
      expect(await listNotes(known)).toBe("Ann has no notes yet.");
    }
    child.kill("SIGTERM");
    expect(await ended).toEqual([0, null]);
  });
});

test("the manual shows examples/mcp.mjs as it is", () => {
  expect(readFileSync("docs/mcp.md", "utf8")).toContain(readFileSync("examples/mcp.mjs", "utf8"));
});

describe("withMcp", () => {
  const [resource, other] = ["https://mcp.example.com/notes", "https://mcp.example.com/other"];
  const options = { resource, abilities: ["notes:read"], scopes: ["notes:write"] };

  async function setUp() {
    const publicUrl = `http://localhost:${await freePort()}`;
    const app = await startApp({
      ...OAUTH,
      publicUrl,
      port: new URL(publicUrl).port,
      oauthResources: `${resource},${other}`,
      keyAbilities: "notes:read",
    });
    return { app, publicUrl, narthex: narthexOf(app.context, () => undefined) };
  }

  test("takes only a token for its resource that has the abilities, and says how to get one", async () => {
    const { app, publicUrl, narthex } = await setUp();
    const ann = await app.register();
    const browser = await browserBeside(app, ann.token);
    const connect = async (asked) => (await connectApp(app, browser, asked)).token;
    const key = (await makeKey(app, ann, { abilities: ["notes:read"] })).token;
    const ask = async (headers, more = {}) => {
      const handler = withMcp(narthex, { ...options, ...more }, (_, auth) => new Response(auth.clientId));
      const answer = await handler(new Request(resource, { headers: { accept: "text/html", ...headers } }));
      return [answer.status, answer.headers.get("www-authenticate") ?? (await answer.text())];
    };
    const bearer = (token) => ({ authorization: `Bearer ${token}` });
    const hints = `scope="notes:read notes:write", resource_metadata="${publicUrl}/.well-known/oauth-protected-resource/notes"`;

    expect(await ask({})).toEqual([401, `Bearer ${hints}`]);
    expect(await ask({ cookie: [...browser.cookies].map((pair) => pair.join("=")).join("; ") })).toEqual([
      401,
      `Bearer ${hints}`,
    ]);
    const child = (await app.child(ann.token, ["notes:read"])).token;
    for (const token of [ann.token, child, key, await connect({}), await connect({ resource: other })]) {
      expect(await ask(bearer(token))).toEqual([401, `Bearer error="invalid_token", ${hints}`]);
    }
    const narrow = await connect({ resource, scope: "notes:write" });
    expect(await ask(bearer(narrow))).toEqual([403, `Bearer error="insufficient_scope", ${hints}`]);
    expect(await ask(bearer(key), { keys: true })).toEqual([200, "key:1"]);
    expect((await ask(bearer(child), { keys: true }))[0]).toBe(401);
    expect(await (await fetch(hints.match(/http[^"]+/)[0])).json()).toMatchObject({
      resource,
      authorization_servers: [publicUrl],
    });
  });

  test("gives a tool of the SDK's server one caller that is both Narthex's and the SDK's", async () => {
    const { app, narthex } = await setUp();
    const ann = await app.register();
    const { token, client: own } = await connectApp(app, ann, { resource, scope: "notes:read" });
    let caller;
    const mcp = createMcpHandler(() => {
      const server = new McpServer({ name: "notes", version: "1.0.0" });
      server.registerTool("whoami", {}, ({ http }) => {
        caller = http.authInfo;
        return { content: [] };
      });
      return server;
    });
    const handler = withMcp(narthex, options, (request, authInfo) => mcp.fetch(request, { authInfo }));
    const client = new second.Client({ name: "agent", version: "1.0.0" }, { versionNegotiation: { mode: "auto" } });
    const transport = new second.StreamableHTTPClientTransport(new URL(resource), {
      authProvider: { token: async () => token },
      fetch: (url, init) => handler(new Request(url, init)),
    });
    await client.connect(transport);
    await client.callTool({ name: "whoami", arguments: {} }).finally(() => client.close());

    expect(caller).toMatchObject({ user: { id: ann.id }, clientId: own.client_id, scopes: ["notes:read"] });
    expect([caller.resource.href, caller.expiresAt]).toEqual([resource, app.now() / 1000 + 3600]);
    expect([`${caller.token}`, caller.token.client.name, caller.token.abilities]).toEqual([
      token,
      "Notes",
      ["notes:read"],
    ]);
    expect(JSON.stringify(caller) + inspect(caller)).not.toContain(token);
    const closed = new AbortController();
    expect(narthex.watch(caller, { signal: closed.signal }).aborted).toBe(false);
    closed.abort();
  });

  test("a slip in its options stops start-up", async () => {
    const { narthex } = await setUp();
    for (const [slip, named] of [
      [{ resource: `${resource}/` }, "oauthResources"],
      [{ resource: undefined }, "oauthResources"],
      [{ abilities: undefined }, "must be an array"],
      [{ abilities: ["user"] }, "oauthAbilities"],
      [{ scopes: ["notes:raed"] }, "undeclared"],
      [{ keys: "no" }, "true or false"],
      [{ key: true }, "Did you mean keys"],
    ]) {
      expect(() => withMcp(narthex, { ...options, ...slip }, () => new Response())).toThrow(named);
    }
  });
});
