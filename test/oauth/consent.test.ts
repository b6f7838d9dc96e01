import { expect, test } from "vitest";
import { listKeepable } from "../../src/core/keep.js";
import { MINUTE } from "../../src/platform/time.js";
import { httpBrowser } from "../pages/support.js";
import { startApp } from "../support/app.js";
import { PASSWORD } from "../support/http.js";
import {
  approvedCode,
  authorization,
  browserBeside,
  CALLBACK,
  connectApp,
  OAUTH,
  oauthPost,
  ownClient,
  refresh,
} from "../support/oauth.js";
import { foundOrg, ORG_SETTINGS, orgsOn } from "../support/orgs.js";
import { turnOnTwoFactor } from "../support/two-factor.js";

const MCP = "https://mcp.example/mcp";

async function start(settings = {}) {
  const app = await startApp({ ...OAUTH, oauthRegistration: "open", oauthResources: MCP, ...settings });
  const ann = await app.verified();
  return { app, ann, browser: await browserBeside(app, ann.token) };
}

async function register(app, metadata = {}) {
  const body = { redirect_uris: [CALLBACK], token_endpoint_auth_method: "none", ...metadata };
  return (await app.post(`${app.url}/oauth/register`, body)).json;
}

const answerIn = ({ location }) => Object.fromEntries(new URL(location).searchParams);

test("a faulty request gets a page, and leads back only to an address of a client that the owner made", async () => {
  const { app, browser } = await start();
  const uris = [CALLBACK, "http://127.0.0.1/cb?app=1"];
  const own = await ownClient(app, { redirect_uris: uris, abilities: ["profile", "notes:read"] });
  const stranger = await register(app, { redirect_uris: uris });
  const iss = app.context.settings.sessionOrigins[0];

  const unfit = [
    { client_id: "nobody" },
    { client_id: undefined },
    { client_id: [own.client_id, own.client_id] },
    { client_id: "https://unlisted.example/client.json" },
    { redirect_uri: undefined },
    { redirect_uri: [CALLBACK, CALLBACK] },
    { state: ["a", "b"] },
    ...[
      `${CALLBACK}/`,
      `${CALLBACK}?x`,
      `${CALLBACK}#x`,
      "https://CLIENT.example/callback",
      "https://client.example:8443/callback",
      "https://evil.example/callback",
    ].map((redirect_uri) => ({ redirect_uri })),
    ...[
      "http://localhost:1/cb?app=1",
      "http://127.0.0.1:1/cb",
      "http://127.0.0.1:99999/cb?app=1",
      "http://127.0.0.1:1@evil.example/cb?app=1",
      "http://127.0.0.1.evil.example/cb?app=1",
    ].map((redirect_uri) => ({ redirect_uri })),
  ];
  for (const params of unfit) {
    const page = await httpBrowser(app, { follow: () => false }).open(authorization(own, params).path);
    expect([page.status, page.location, page.title], JSON.stringify(params)).toEqual([
      400,
      null,
      "This app cannot be connected",
    ]);
  }

  for (const [params, error] of [
    [{ response_type: "token" }, "unsupported_response_type"],
    [{ response_type: undefined }, "invalid_request"],
    [{ response_mode: "fragment" }, "invalid_request"],
    [{ code_challenge: undefined }, "invalid_request"],
    [{ code_challenge: "short" }, "invalid_request"],
    [{ code_challenge_method: "plain" }, "invalid_request"],
    [{ code_challenge_method: undefined }, "invalid_request"],
    [{ scope: "user" }, "invalid_scope"],
    [{ scope: "profile admin" }, "invalid_scope"],
    [{ scope: "openid" }, "invalid_scope"],
    [{ scope: ["profile", "profile"] }, "invalid_request"],
    [{ resource: `${MCP}/more` }, "invalid_target"],
  ]) {
    expect(answerIn(await browser.open(authorization(own, params).path))).toMatchObject({
      error,
      state: "the state",
      iss,
    });
    const page = await browser.open(authorization(stranger, params).path);
    expect([page.status, page.location, page.text]).toEqual([400, null, expect.stringContaining(error)]);
  }
  expect(answerIn(await browser.open(authorization(own, { scope: "notes:write" }).path)).error).toBe("invalid_scope");

  const allowed = await (
    await browser.open(authorization(stranger, { redirect_uri: "http://127.0.0.1:49152/cb?app=1" }).path)
  ).submit("Allow");
  expect(allowed.status).toBe(303);
  expect(allowed.location).toMatch(/^http:\/\/127\.0\.0\.1:49152\/cb\?app=1&code=[\w-]{43}&state=the%20state&iss=/);
  expect(answerIn(await (await browser.open(authorization(stranger).path)).submit("Deny"))).toMatchObject({
    error: "access_denied",
    iss,
  });
});

test("the page names all that matters, keeps a name as text, and cannot be posted or framed by another site", async () => {
  const { app, ann, browser } = await start({ abilityLabels: "notes:read=Read your notes" });
  const own = await ownClient(app);
  const redirect_uris = [CALLBACK, `${CALLBACK}/2`, "https://thief.example/"];
  const copy = await register(app, { client_name: "Notes<img src=x>", redirect_uris });
  const { path } = authorization(copy, { resource: MCP });
  const page = await browser.open(path);
  for (const fact of [
    "Notes<img src=x>",
    ann.email,
    "client.example",
    MCP,
    "Read your notes",
    "notes:write",
    "not verified",
  ]) {
    expect(page.text).toContain(fact);
  }
  expect(page.html).not.toContain("<img src=x>");
  expect((await browser.open(authorization(own).path)).text).not.toContain("not verified");
  expect(page.headers.get("content-security-policy")).toMatch(/^(?!.*form-action).*frame-ancestors 'none'/);

  for (const headers of [
    { origin: "https://evil.example", "sec-fetch-site": "cross-site" },
    { origin: "https://evil.example", "sec-fetch-site": undefined },
    { origin: undefined, "sec-fetch-site": undefined },
  ]) {
    expect((await page.submit("Allow", {}, { headers })).status).toBe(403);
  }
  const withBearer = await httpBrowser(app, { follow: () => false }).post(
    path,
    { abilities: "profile" },
    { authorization: `Bearer ${ann.token}` },
  );
  expect(withBearer.location).toMatch(/^\/account\/login\?return_to=/);
  expect((await page.submit("Allow", { abilities: [] })).errors).toEqual({ abilities: "Choose at least one." });
  expect((await page.submit("Allow", { abilities: ["user", "admin"] })).status).toBe(422);
  expect(await app.dump()).not.toContain("oauth-code");

  await connectApp(app, browser, { client: copy, redirect_uri: "https://thief.example/" });
  expect((await listKeepable(app.context, ann.id)).map(({ label }) => label)).toEqual([
    "Notes<img src=x> (client.example, thief.example)",
  ]);
  const list = await browser.open("/account/apps");
  expect(list.text).toMatch(/Notes<img src=x> Not verified.*Read your notes.*Firefox on Linux/);
  expect((await list.submit("Disconnect")).text).toMatch(/has been disconnected.*not connected any app/);
});

test("consent takes a confirmed login, and is skipped only for the owner's own server", async () => {
  const { app, ann, browser } = await start();
  const server = await ownClient(app, { public: false, redirect_uris: [CALLBACK, "http://localhost/cb"] });
  const untrusted = [
    [await ownClient(app), {}],
    [server, { redirect_uri: "http://localhost/cb" }],
    [await register(app, { token_endpoint_auth_method: "client_secret_post" }), {}],
  ];
  for (const [client, params] of untrusted) await connectApp(app, browser, { client, ...params, scope: "notes:write" });
  app.advance(6 * MINUTE);
  let page;
  for (const [client, params] of untrusted) {
    page = await browser.open(authorization(client, { ...params, scope: "notes:write" }).path);
    expect(Object.keys((await page.submit("Allow")).errors)).toEqual(["current_password"]);
  }
  expect((await page.submit("Allow", { current_password: "wrong" })).errors.current_password).toMatch(/not correct/);
  expect(answerIn(await page.submit("Allow", { current_password: PASSWORD }))).toHaveProperty("code");

  const scope = "profile notes:read";
  const isSkipped = async (params) => (await browser.open(authorization(server, params).path)).location !== null;
  expect(await isSkipped({ scope })).toBe(false);
  const first = await connectApp(app, browser, { client: server, scope });
  expect([
    await isSkipped({ scope }),
    await isSkipped({}),
    await isSkipped({ scope, resource: MCP }),
    await isSkipped({ scope, prompt: "consent" }),
  ]).toEqual([true, false, false, false]);

  // A skipped consent makes no new connection, and its tokens keep to what was asked this time.
  const again = await connectApp(app, browser, { client: server, scope: "profile" });
  expect([(await refresh(app, again)).json.scope, (await refresh(app, first)).json.scope]).toEqual(["profile", scope]);
  const apps = (await app.get("/me/apps", ann)).data;
  expect(apps).toHaveLength(4);
  const pending = await approvedCode(browser, server, { scope });
  await app.delete(`/me/apps/${apps[0].id}`, undefined, ann);
  expect((await oauthPost(app, "token", server, pending)).json.error).toBe("invalid_grant");
  expect([await isSkipped({ scope }), ...(await app.statuses(first.token, again.token))]).toEqual([false, 401, 401]);

  await app.context.store.write((tx) => tx.updateTable("users").set({ password_hash: null }).execute());
  const { url } = await (await browser.open(authorization(untrusted[0][0]).path)).submit("Allow");
  expect(url.pathname + url.search).toMatch(/^\/account\/login\?again=1&return_to=%2Foauth%2Fauthorize/);
});

test("a login gives no ability whose condition it does not meet", async () => {
  const { app, ann, browser } = await start({ requireTwoFactor: "notes:write", requireFreshLogin: "notes:read" });
  const client = await ownClient(app, { public: false });
  const page = await browser.open(authorization(client).path);
  expect(page.text).not.toMatch(/notes:/);
  expect(page.all("a").find(({ text }) => /two-factor/.test(text)).href).toContain("needs=two_factor");
  const typed = { abilities: ["profile", "notes:read", "notes:write"] };
  expect((await connectApp(app, browser, { client, typed })).scope).toBe("profile");
  const nothing = await browser.open(authorization(client, { scope: "notes:read" }).path);
  expect(nothing.all("button").map(({ text }) => text)).toEqual(["Deny"]);

  await turnOnTwoFactor(app, ann);
  const strong = await connectApp(app, ann, { client });
  expect(strong.scope).toBe("profile notes:write");
  await app.context.store.write((tx) => tx.updateTable("users").set({ two_factor_round: 9 }).execute());
  expect((await refresh(app, strong)).json.scope).toBe("profile");
});

test("consent is not skipped for a login that could not give what the connection has", async () => {
  const { app, ann, browser: weak } = await start();
  const server = await ownClient(app, { public: false });
  const isSkipped = async (by) => (await by.open(authorization(server).path)).location !== null;
  await turnOnTwoFactor(app, ann);
  const strong = await browserBeside(app, ann.token);
  await connectApp(app, strong, { client: server });
  expect([await isSkipped(strong), await isSkipped(weak)], "a login from before two-factor").toEqual([true, false]);

  const restricted = { restricted_at: app.now(), abilities: JSON.stringify(["user"]) };
  await app.context.store.write((tx) => tx.updateTable("tokens").set(restricted).where("kind", "!=", "app").execute());
  const page = await strong.open(authorization(server).path);
  expect([page.status, page.text], "a restricted login").toEqual([200, expect.not.stringContaining("notes:read")]);
});

test("an app gets one organisation, and there only what the user's role still has", async () => {
  const { app, ann, browser } = await start({
    ...ORG_SETTINGS,
    oauthAbilities: "profile,projects:read,projects:write",
  });
  expect((await connectApp(app, browser)).scope).toBe("profile");
  const bob = await app.verified("bob@example.com");
  const managed = await foundOrg(app, bob, [[ann, "manager"]], "Managed");
  const joined = await foundOrg(app, bob, [[ann, "member"]], "Joined");
  const foreign = await foundOrg(app, bob, [], "Foreign");

  const client = await ownClient(app);
  const page = await browser.open(authorization(client).path);
  expect(page.text).toMatch(/^(?!.*Foreign).*Managed Joined/);
  for (const typed of [{}, { org_id: foreign.id }]) {
    expect((await page.submit("Allow", typed)).errors).toEqual({ org_id: "Choose an organisation." });
  }
  const reader = await connectApp(app, browser, { typed: { org_id: joined.id } });
  const writer = await connectApp(app, browser, { typed: { org_id: managed.id } });
  await connectApp(app, browser, { typed: { org_id: joined.id, abilities: "profile" } });
  expect([reader.scope, writer.scope]).toEqual(["profile projects:read", "profile projects:read projects:write"]);
  expect((await app.get("/me/apps", ann)).data.map(({ org }) => org?.name)).toEqual([
    undefined,
    "Managed",
    "Joined",
    undefined,
  ]);

  expect((await app.put(`/me/orgs/${managed.id}/members/${ann.id}`, { role: "member" }, bob)).status).toBe(200);
  expect((await refresh(app, writer)).json.scope).toBe("profile projects:read");
  const pending = await approvedCode(browser, client, {}, { org_id: joined.id });
  await orgsOn(app).removeMember(joined.id, ann.id);
  expect((await oauthPost(app, "token", client, pending)).json.error).toBe("invalid_grant");
  await orgsOn(app).addMember(joined.id, ann.id, "member");
  await orgsOn(app).delete(managed.id);
  expect(await app.statuses(reader.token, writer.token)).toEqual([401, 401]);
  expect((await app.get("/me/apps", ann)).data).toHaveLength(2);
});
