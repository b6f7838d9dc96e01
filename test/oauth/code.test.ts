import { expect, test } from "vitest";
import { createToken } from "../../src/core/tokens/issue.js";
import { noteConsentNeeded } from "../../src/features/oauth/consent-needed.js";
import { DAY, HOUR, MINUTE, SECOND } from "../../src/platform/time.js";
import { SERVER, startApp } from "../support/app.js";
import { tally, times } from "../support/http.js";
import {
  approvedCode,
  browserBeside,
  CALLBACK,
  connectApp,
  OAUTH,
  oauthPost,
  ownClient,
  refresh,
} from "../support/oauth.js";

const MCP = "https://mcp.example/mcp";
const OTHER = "https://other.example";

async function start(settings = {}) {
  const app = await startApp({ ...OAUTH, oauthResources: `${MCP},${OTHER}`, ...settings });
  const ann = await app.register();
  return { app, ann, browser: await browserBeside(app, ann.token) };
}

const basic = (id, secret) => ({ headers: { authorization: `Basic ${btoa(`${id}:${secret}`)}` } });

test("an app finds the endpoints, and its token opens what the user allowed and no more", async () => {
  const { app, ann } = await start();
  const issuer = app.context.settings.sessionOrigins[0];
  const metadata = await app.get(`${app.url}/.well-known/oauth-authorization-server`, { headers: { origin: OTHER } });
  expect(metadata.json).toMatchObject({
    issuer,
    token_endpoint: `${issuer}/oauth/token`,
    code_challenge_methods_supported: ["S256"],
  });
  expect(metadata.json).not.toHaveProperty("registration_endpoint");
  expect(metadata.headers.get("access-control-allow-origin")).toBe("*");
  const described = (path) => app.get(`${app.url}/.well-known/oauth-protected-resource${path}`);
  expect((await described("/mcp")).json).toMatchObject({ resource: MCP, authorization_servers: [issuer] });
  expect((await described("")).json.resource).toBe(OTHER);
  expect((await described("/else")).status).toBe(404);
  expect((await app.post(`${app.url}/oauth/register`, { redirect_uris: [CALLBACK] })).status).toBe(404);

  const typed = { abilities: ["profile", "notes:write"] };
  const notes = await connectApp(app, ann, { scope: "profile notes:read offline_access", typed });
  expect(notes).toMatchObject({ token_type: "Bearer", expires_in: 3600, scope: "profile" });
  expect(notes.token).toMatch(/^\w+$/);
  expect((await app.get("/me", notes)).data.email).toBe(ann.email);
  for (const [method, path] of [
    ["GET", "/me/apps"],
    ["POST", "/me/tokens"],
    ["POST", "/auth/rotate"],
    ["POST", "/auth/session"],
  ]) {
    expect((await app.request(method, path, { token: notes.token })).status, path).toBe(403);
  }
  expect(await app.statuses(notes.refresh_token, notes.refresh_token.split(".")[1])).toEqual([401, 401]);
  expect((await app.mail(/app was connected/)).text).toContain(`${issuer}/account/apps`);
  const stored = await app.dump();
  for (const secret of [notes.token, ...notes.refresh_token.split(".")]) expect(stored).not.toContain(secret);

  expect((await connectApp(app, ann)).scope).toBe("profile notes:read notes:write");
  const bound = await connectApp(app, ann, { resource: `${OTHER}/` });
  expect(await app.statuses(bound.token)).toEqual([401]);
  expect((await app.get("/me/apps", ann)).data[0].resource).toBe(OTHER);
  app.advance(HOUR);
  expect(await app.statuses(notes.token)).toEqual([401]);
});

test("the token endpoint refuses each faulty exchange, and the code survives them", async () => {
  const { app, browser } = await start();
  const [client, rival, open] = [
    await ownClient(app, { public: false }),
    await ownClient(app, { public: false }),
    await ownClient(app),
  ];
  const good = await approvedCode(browser, client, { resource: MCP });
  const second = await approvedCode(browser, client);
  const nobody = { client_id: undefined, client_secret: undefined };

  const refusals = [
    ["no grant", { grant_type: undefined }, "invalid_request"],
    ["the password grant", { grant_type: "password" }, "unsupported_grant_type"],
    ["client credentials", { grant_type: "client_credentials" }, "unsupported_grant_type"],
    ["a made-up code", { code: "x".repeat(43) }, "invalid_grant"],
    ["a swapped code", { code: second.code }, "invalid_grant"],
    ["a repeated code", { code: [good.code, good.code] }, "invalid_request"],
    ["a repeated client", { client_id: [client.client_id, rival.client_id] }, "invalid_request"],
    ["no verifier", { code_verifier: undefined }, "invalid_request"],
    ["a wrong verifier", { code_verifier: second.code_verifier }, "invalid_grant"],
    ["a short verifier", { code_verifier: "short" }, "invalid_grant"],
    ["another client", { client_id: rival.client_id, client_secret: rival.client_secret }, "invalid_grant"],
    ["a public client", { ...nobody, client_id: open.client_id }, "invalid_grant"],
    ["a public client with a secret", { client_id: open.client_id }, "invalid_client"],
    ["an unknown client", { client_id: "nobody" }, "invalid_client"],
    ["a NUL", { client_id: "a\0b" }, "invalid_request"],
    ["no client", nobody, "invalid_client"],
    ["no secret", { client_secret: undefined }, "invalid_client"],
    ["a wrong secret", { client_secret: rival.client_secret }, "invalid_client"],
    ["a wrong secret by Basic", nobody, "invalid_client", basic(client.client_id, "wrong")],
    ["two ways to name the client", {}, "invalid_request", basic(client.client_id, client.client_secret)],
    ["a wrong return address", { redirect_uri: `${CALLBACK}/` }, "invalid_grant"],
    ["another resource", { resource: OTHER }, "invalid_target"],
    ["an unknown resource", { resource: "https://evil.example" }, "invalid_target"],
    ["two resources", { resource: [MCP, OTHER] }, "invalid_target"],
    ["a resource that was not approved", { ...second, resource: MCP }, "invalid_target"],
    ["a body that is no JSON", {}, "invalid_request", { headers: { "content-type": "application/json" } }],
  ];
  for (const [name, changes, error, options] of refusals) {
    const { status, json, headers } = await oauthPost(app, "token", client, { ...good, ...changes }, options);
    expect([status, json], name).toEqual([
      error === "invalid_client" ? 401 : 400,
      { error, error_description: expect.stringMatching(/^[ -~]+$/) },
    ]);
    expect(headers.get("cache-control"), name).toBe("no-store");
  }

  const exact = { ...good, redirect_uri: CALLBACK, resource: MCP };
  expect((await oauthPost(app, "token", undefined, exact, basic(client.client_id, client.client_secret))).status).toBe(
    200,
  );
  app.advance(MINUTE);
  expect((await oauthPost(app, "token", client, second)).json.error).toBe("invalid_grant");
});

test("a second use of a code ends its connection, but only by its client with the right verifier", async () => {
  const { app, browser } = await start();
  const [client, rival] = [await ownClient(app), await ownClient(app)];
  const exchange = await approvedCode(browser, client);
  const { access_token, refresh_token } = (await oauthPost(app, "token", client, exchange)).json;
  expect((await oauthPost(app, "token", rival, exchange)).json.error).toBe("invalid_grant");
  expect((await oauthPost(app, "token", client, { ...exchange, code_verifier: "v".repeat(43) })).json.error).toBe(
    "invalid_grant",
  );
  expect(await app.statuses(access_token)).toEqual([200]);
  app.advance(10 * MINUTE);
  expect((await oauthPost(app, "token", client, exchange)).json.error).toBe("invalid_grant");
  expect(await app.statuses(access_token)).toEqual([401]);
  expect((await refresh(app, { client, refresh_token })).json.error).toBe("invalid_grant");
});

test("a refresh replaces the token, can only narrow, forgives a race and punishes a replay", async () => {
  const { app, browser } = await start();
  const first = await connectApp(app, browser, { scope: "profile notes:read" });
  const { client } = first;
  for (const [changes, error] of [
    [{ scope: "profile notes:write" }, "invalid_scope"],
    [{ resource: MCP }, "invalid_target"],
    [{ client_id: (await ownClient(app)).client_id }, "invalid_grant"],
    [{ refresh_token: first.token }, "invalid_grant"],
  ]) {
    expect((await refresh(app, first, changes)).json.error).toBe(error);
  }

  const second = (await refresh(app, first, { scope: "notes:read" })).json;
  expect(second.scope).toBe("notes:read");
  expect(await app.statuses(first.token, second.access_token)).toEqual([200, 403]);
  const third = (await refresh(app, { client, ...second })).json;
  expect(third.scope).toBe("profile notes:read");
  app.advance(29 * SECOND);
  expect((await refresh(app, first, { scope: "notes:read" })).json).toEqual({ ...second, expires_in: 3571 });
  expect((await refresh(app, { client, ...second })).json.refresh_token).toBe(third.refresh_token);

  app.advance(2 * SECOND);
  expect((await refresh(app, first)).json.error).toBe("invalid_grant");
  expect(await app.statuses(first.token, third.access_token)).toEqual([401, 401]);
  expect((await refresh(app, { client, ...third })).json.error).toBe("invalid_grant");

  const idle = await connectApp(app, browser);
  app.advance(DAY);
  const stricter = await app.sibling({ oauthRefreshExpiration: "1d" });
  expect((await refresh(stricter, idle)).json.error_description, "a shortened setting").toMatch(/unused for too long/);
  app.advance(89 * DAY);
  expect((await refresh(app, idle)).json.error_description).toMatch(/unused for too long/);
});

test("each token is cut to today's settings and grants, and a ban only suspends the connection", async () => {
  const staff = { grantableAbilities: "staff", oauthAbilities: "profile,staff,notes:read" };
  const app = await startApp({ ...OAUTH, ...staff, oauthResources: MCP });
  const [ann, owner] = [await app.verified(), await app.admin()];
  expect((await connectApp(app, ann)).scope).toBe("profile notes:read");
  expect((await app.put(`/admin/users/${ann.id}/abilities/staff`, undefined, owner)).status).toBe(200);
  const [all, bound] = [await connectApp(app, ann), await connectApp(app, ann, { resource: MCP })];
  expect(all.scope).toBe("profile staff notes:read");

  await app.post(`/admin/users/${ann.id}/ban`, undefined, owner);
  expect((await refresh(app, all)).json.error_description).toMatch(/banned/);
  await app.post(`/admin/users/${ann.id}/unban`, undefined, owner);
  await app.delete(`/admin/users/${ann.id}/abilities/staff`, undefined, owner);
  const later = await app.sibling({ oauthAbilities: "profile,staff", oauthResources: "" });
  expect((await refresh(later, all)).json.scope).toBe("profile");
  expect((await refresh(later, bound)).json.error).toBe("invalid_grant");
});

test("a client revokes a connection by either token, and nothing that is not its own", async () => {
  const { app, ann, browser } = await start();
  const [one, two] = [await connectApp(app, browser), await connectApp(app, browser)];
  const revoke = (client, token) => oauthPost(app, "revoke", client, { token });
  expect((await revoke(one.client, two.token)).json.error).toBe("invalid_grant");
  expect((await revoke(one.client, two.refresh_token)).json.error).toBe("invalid_grant");
  expect((await revoke(undefined, two.token)).json.error).toBe("invalid_client");
  for (const token of [ann.token, "made up", "|"]) expect((await revoke(one.client, token)).status).toBe(200);
  expect(await app.statuses(ann.token, one.token, two.token)).toEqual([200, 200, 200]);

  await Promise.all([revoke(one.client, one.token), revoke(two.client, two.refresh_token)]);
  expect(await app.statuses(one.token, two.token)).toEqual([401, 401]);
  expect(tally([await refresh(app, one), await refresh(app, two)])).toEqual({ 400: 2 });
});

test("failures count against an address and block no valid grant, and a connection counts on its own", async () => {
  const { app, browser } = await start({ rateKey: "3" });
  const [one, two] = [await connectApp(app, browser), await connectApp(app, browser)];
  const failures = await times(62, () => refresh(app, { ...one, refresh_token: "wrong" }));
  expect(tally(failures)).toEqual({ 400: 60, 429: 2 });

  const next = { ...one, ...(await refresh(app, one)).json };
  expect(tally(await times(3, () => app.get("/me", { token: next.access_token })))).toEqual({ 200: 2, 429: 1 });
  const limited = await refresh(app, next);
  expect([limited.status, limited.json.error, limited.headers.get("retry-after")]).toEqual([
    429,
    "temporarily_unavailable",
    "60",
  ]);
  expect((await refresh(app, two)).status).toBe(200);

  // Using up the rate does not save a thief from the replay rule.
  app.advance(31 * SECOND);
  await refresh(app, one);
  expect(await app.statuses(next.access_token)).toEqual([401]);
});

test("a refresh just after a resource found a scope missing fails, so that the app asks the user again", async () => {
  const { app, ann, browser } = await start();
  const [soon, late] = [await connectApp(app, browser), await connectApp(app, browser)];
  const other = await createToken(app.context, SERVER, ann.id, { name: "other", abilities: ["user"] });
  for (let id = 1; id <= other.id; id++) await noteConsentNeeded(app.context, id);
  expect((await refresh(app, soon)).json.error).toBe("invalid_grant");
  app.advance(MINUTE);
  expect((await refresh(app, late)).status).toBe(200);
  expect(await app.statuses(soon.token, other.token)).toEqual([401, 200]);
});
