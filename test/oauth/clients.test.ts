import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { Validator } from "@seriousme/openapi-schema-validator";
import { Agent, getGlobalDispatcher, setGlobalDispatcher } from "undici";
import { describe, expect, onTestFinished, test } from "vitest";
import { clientsOf } from "../../src/library/clients.js";
import { MINUTE } from "../../src/platform/time.js";
import { privateCa } from "../operations/network.js";
import { httpBrowser } from "../pages/support.js";
import { startApp } from "../support/app.js";
import { installation } from "../support/command.js";
import { times } from "../support/http.js";
import { has } from "../support/needs.js";
import { authorization, browserBeside, CALLBACK, connectApp, OAUTH, oauthPost, refresh } from "../support/oauth.js";

test("an app registers itself with a plain name and safe return addresses, and gets no device grant", async () => {
  const app = await startApp({ ...OAUTH, oauthRegistration: "open" });
  const register = (changes) => app.post(`${app.url}/oauth/register`, { redirect_uris: [CALLBACK], ...changes });

  const unsafe = [
    "javascript:alert(1)",
    "JaVaScRiPt://%0aalert(1)",
    " javascript:alert(1)",
    "java\nscript:alert(1)",
    "vbscript:x",
    "data:text/html,x",
    "blob:https://a.example/1",
    "file:///etc/passwd",
    "view-source:https://a.example",
    "intent://a",
    "localhost:4000/callback",
    "app.example.com:8443",
    "microsoft-edge-https://a.example/cb",
    "firefox://open-url?url=https://a.example/cb",
    `${CALLBACK}?iss=https://other.example`,
    `${CALLBACK}?a=1&%63ode=1`,
    "http://a.example/cb",
    "http://localhost.evil.example/",
    "http://localhost@evil.example/",
    "https:a.example",
    "https://a.example/#x",
    "https://good.example@evil.example/",
    "https://good.example\\.evil.example/",
    "https://*.example/",
    "https://аpple.example/",
    "/callback",
    7,
  ];
  for (const redirect_uris of [
    ...unsafe.map((uri) => [uri]),
    [],
    undefined,
    CALLBACK,
    Array.from({ length: 11 }, (_, at) => CALLBACK + at),
  ]) {
    const { status, json } = await register({ redirect_uris });
    expect([status, json.error], String(redirect_uris)).toEqual([400, "invalid_redirect_uri"]);
  }
  for (const changes of [
    ...["Two\nlines", "\u202esetoN", "\u3164\u200b", "x".repeat(101), {}].map((client_name) => ({ client_name })),
    { token_endpoint_auth_method: "private_key_jwt" },
    { grant_types: ["client_credentials"] },
    { response_types: ["token"] },
  ]) {
    expect((await register(changes)).json.error, JSON.stringify(changes)).toBe("invalid_client_metadata");
  }
  expect((await app.post(`${app.url}/oauth/register`, [])).json.error).toBe("invalid_client_metadata");

  const redirect_uris = ["com.example.app:/cb", "editor://oauth/cb", "http://[::1]:8000/cb", "http://localhost"];
  const grant_types = ["authorization_code", "urn:ietf:params:oauth:grant-type:device_code"];
  const { status, json } = await register({ redirect_uris, grant_types, client_id: "chosen", client_name: "メモ" });
  expect([status, json]).toMatchObject([
    201,
    { redirect_uris, grant_types: ["authorization_code", "refresh_token"], client_secret_expires_at: 0 },
  ]);
  expect(json.client_id).not.toBe("chosen");
  expect(await app.dump()).not.toContain(json.client_secret);
  expect((await oauthPost(app, "device", json, {})).json.error).toBe("unauthorized_client");
  expect((await register({ token_endpoint_auth_method: "none" })).json).not.toHaveProperty("client_secret");

  const document = (await app.get("/openapi.json")).json;
  expect(await new Validator().validate(document)).toEqual({ valid: true });
  expect(Object.keys(document.paths)).toEqual(
    expect.arrayContaining(["/oauth/token", "/oauth/register", "/api/v1/me/apps"]),
  );
});

test("the owner manages clients with the command and the library", async () => {
  const app = await startApp(OAUTH);
  const ann = await app.register();
  const narthex = installation({
    NARTHEX_DATABASE_URL: app.context.settings.databaseUrl,
    NARTHEX_PAGES: "true",
    NARTHEX_OAUTH_ABILITIES: "profile",
  });
  const clients = clientsOf(app.context);
  const create = ["client", "create", "Wiki", "--redirect-uri", CALLBACK, "--redirect-uri", `${CALLBACK}?a,b`];
  const client = JSON.parse(await narthex.ok([...create, "--abilities", "profile", "--json"]));
  expect(client).toMatchObject({ name: "Wiki", public: false, redirect_uris: [CALLBACK, `${CALLBACK}?a,b`] });
  const [wiki, second] = [await connectApp(app, ann, { client }), await connectApp(app, ann)];
  expect(wiki.scope).toBe("profile");

  const [, client_secret] = /client_secret: (\w+)/.exec(
    await narthex.ok(["client", "rotate-secret", client.client_id]),
  );
  expect((await refresh(app, wiki)).json.error).toBe("invalid_client");
  expect((await refresh(app, wiki, { client_secret })).status).toBe(200);
  expect(await narthex.ok(["client", "list"])).toMatch(
    new RegExp(`${client.client_id} +Wiki +owner +confidential +profile`),
  );
  const { items } = await clients.connections({ clientId: second.client.client_id });
  expect(items).toMatchObject([{ user_email: ann.email, client: { name: "Notes", vetted: true } }]);

  expect(await narthex.ok(["client", "delete", client.client_id])).toBe("Deleted the client, and ended 1 connection");
  expect(await app.statuses(wiki.token, second.token)).toEqual([401, 200]);
  expect(await clients.find(client.client_id)).toBeUndefined();
  await clients.disconnect(items[0].id);
  expect(await app.statuses(second.token)).toEqual([401]);

  const tool = await clients.create({ name: "Tool", public: true, device: true });
  expect((await clients.list({ source: "owner" })).items).toMatchObject([tool, { connections: 0 }]);
  for (const [attempt, message] of [
    [() => clients.create({ name: "Nowhere" }), /redirect URI, or the device grant/],
    [() => clients.create({ name: "Plain", redirectUris: ["http://a.example"] }), /must start with https/],
    [() => clients.create({ name: "Wide", device: true, abilities: ["user"] }), /must be profile or/],
    [() => clients.rotateSecret(tool.client_id), /is public/],
    [() => clients.delete(client.client_id), /not found/],
    [() => clients.disconnect(items[0].id), /not found/],
    [() => clients.connections({ userId: undefined }), /userId/],
  ]) {
    await expect(attempt()).rejects.toThrow(message);
  }
});

describe.runIf(has.openssl)("a client metadata document", () => {
  /** Serves over TLS on loopback, with a certificate that this process trusts until the test ends. */
  async function startPublisher(answer) {
    const { ca, ...tls } = privateCa();
    const asked = [];
    const server = createServer(tls, (request, response) => {
      asked.push(request.url);
      answer(request.url, response);
    });
    await once(server.listen(0, "127.0.0.1"), "listening");
    const [usual, trusting] = [getGlobalDispatcher(), new Agent({ connect: { ca: readFileSync(ca) } })];
    setGlobalDispatcher(trusting);
    onTestFinished(async () => {
      setGlobalDispatcher(usual);
      await trusting.destroy();
      server.close().closeAllConnections();
    });
    return { asked, port: server.address().port };
  }

  test("is fetched from a listed host alone, within bounds, and must describe itself", async () => {
    const faults = {
      "/other-id": { client_id: "https://elsewhere.example/client.json" },
      "/nameless": { client_name: undefined },
      "/secret": { client_secret: "shared" },
      "/signed": { token_endpoint_auth_method: "private_key_jwt" },
      "/script": { redirect_uris: [CALLBACK, "javascript:alert(1)"] },
      "/large": { padding: "x".repeat(17_000) },
    };
    const { asked, port } = await startPublisher((path, response) => {
      if (path === "/moved") return response.writeHead(302, { location: "/client.json" }).end();
      if (path === "/text") return response.end("Hello");
      const own = {
        client_id: origin + path,
        client_name: "Editor",
        redirect_uris: [CALLBACK],
        logo_uri: `${origin}/logo`,
      };
      response.end(JSON.stringify({ ...own, ...faults[path] }));
    });
    const origin = `https://localhost:${port}`;
    const app = await startApp({ ...OAUTH, oauthClientHosts: `localhost:${port}` });
    const browser = await browserBeside(app, (await app.register()).token);
    const clientAt = (client_id) => ({ client_id, redirect_uris: [CALLBACK] });
    const open = (id, params = {}) => browser.open(authorization(clientAt(id), params).path);

    const unasked = [
      `https://127.0.0.1:${port}/client.json`,
      `https://me@localhost:${port}/client.json`,
      `http://localhost:${port}/client.json`,
      `${origin}/`,
      `${origin}/a/../client.json`,
      `${origin}/client.json#x`,
    ];
    const refused = [...Object.keys(faults), "/moved", "/text"];
    for (const id of [...unasked, ...refused.map((path) => origin + path)]) {
      expect(await open(id), id).toMatchObject({ status: 400, location: null });
    }
    expect(asked.splice(0)).toEqual(refused);

    const id = `${origin}/client.json`;
    const [page] = await times(3, () => open(id));
    expect(page.text).toMatch(new RegExp(`Editor.*not verified.*Published by localhost:${port}`));
    expect((await open(id, { redirect_uri: "https://evil.example/" })).status).toBe(400);
    const editor = await connectApp(app, browser, { client: clientAt(id) });
    expect(asked).toEqual(["/client.json"]);

    app.advance(6 * MINUTE);
    faults["/client.json"] = { redirect_uris: ["https://new.example/"] };
    expect((await open(id)).status).toBe(400);
    expect((await refresh(app, editor)).status).toBe(200);
    expect((await refresh(await app.sibling({ oauthClientHosts: "" }), editor)).json.error).toBe("invalid_client");
    expect(asked).toEqual(["/client.json", "/client.json"]);
  });

  test("is fetched only so often for strangers, who cannot keep a user at their address from approving", async () => {
    const { asked, port } = await startPublisher((path, response) => {
      const document = { client_id: clientAt(path).client_id, client_name: "Editor", redirect_uris: [CALLBACK] };
      response.writeHead(path === "/missing" ? 404 : 200, { "cache-control": "no-store" });
      response.end(JSON.stringify(document));
    });
    const clientAt = (path) => ({ client_id: `https://localhost:${port}${path}`, redirect_uris: [CALLBACK] });
    const app = await startApp({ ...OAUTH, oauthClientHosts: `localhost:${port}`, ratePublic: "2", rateMe: "6" });
    const browser = await browserBeside(app, (await app.register()).token);
    const stranger = httpBrowser(app, { follow: () => false });
    const statuses = async (by, count) => {
      const all = [];
      while (all.length < count) all.push((await by.open(authorization(clientAt("/missing")).path)).status);
      return all;
    };

    expect([await statuses(stranger, 3), asked.splice(0).length]).toEqual([[400, 400, 302], 2]);
    const editor = clientAt("/client.json");
    expect((await stranger.open(authorization(editor).path)).location).toMatch(/^\/account\/login\?return_to=/);
    await connectApp(app, browser, { client: editor });
    app.advance(MINUTE);
    asked.length = 0;
    expect([(await statuses(browser, 7)).at(-1), asked.length]).toEqual([429, 6]);
  });
});
