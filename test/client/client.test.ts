import { once } from "node:events";
import { createServer } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { ApiError, createClient } from "../../src/client/index.js";
import { startApp } from "../support/app.js";
import { PASSWORD, times } from "../support/http.js";

const ANN = { name: "Ann", email: "ann@example.com", password: PASSWORD };

const failureOf = (call) =>
  call.then(
    () => expect.unreachable(),
    (error) => error,
  );

async function start(settings = {}, options = {}) {
  const app = await startApp(settings);
  return { app, client: createClient({ baseUrl: `${app.url}/`, ...options }) };
}

test("it names the setting where the server has no sessions", async () => {
  const { client } = await start({}, { session: true });
  const { code, message } = await failureOf(client.register(ANN));
  expect([code, message]).toEqual(["NOT_FOUND", expect.stringContaining("SESSION_ORIGINS")]);
});

test("it keeps the token in the storage through login, rotation and logout", async () => {
  let kept = null;
  const storage = { get: async () => kept, set: async (token) => (kept = token), clear: async () => (kept = null) };
  const { app, client } = await start({}, { storage });
  const { token, user } = await client.register(ANN);
  expect([kept, await client.getProfile()]).toEqual([token, user]);

  const child = await client.createToken({ name: "ci", abilities: ["user"] });
  expect(kept).toBe(token);
  const next = await client.rotateToken({ grace_seconds: 0 });
  expect(await client.getToken()).toBe(next.token);
  expect(await client.logout()).toBeNull();
  expect([kept, await app.statuses(token, next.token, child.token)]).toEqual([null, [401, 401, 200]]);

  await client.login(ANN);
  await client.deleteAccount({ current_password: PASSWORD });
  expect(kept).toBeNull();
});

test("input goes to the path, the query and the body, and files come back whole", async () => {
  const app = await startApp();
  const client = createClient({ baseUrl: app.url, token: `${(await app.admin()).token}\n` });
  const { id, slug } = await client.adminCreatePost({ title: "日本語", body: "Text" });
  await client.adminUpdatePost({ id, excerpt: "Short" });
  await client.adminPublishPost({ id });
  expect(await client.getPost({ slug })).toMatchObject({ id, excerpt: "Short" });
  expect(await client.adminListUsers({ q: "x&q=", page: undefined })).toMatchObject({
    data: [],
    pagination: { total: 0 },
  });
  expect(await client.adminExportSubscribers()).toContain("email,name");
  expect((await client.getOpenApi()).openapi).toBe("3.1.0");

  expect((await failureOf(client.getPost({ slug: "../admin/users" }))).code).toBe("NOT_FOUND");
  for (const id of [undefined, "", ".", ".."]) await expect(client.revokeToken({ id })).rejects.toThrow(/value for id/);
});

test("errors carry the code, the fields and the time to wait", async () => {
  const { client } = await start({ rateRegister: "1" });
  const invalid = await failureOf(client.register({ ...ANN, password: "short" }));
  expect(invalid).toBeInstanceOf(ApiError);
  expect(invalid).toMatchObject({ status: 422, code: "VALIDATION_ERROR", fields: { password: [invalid.message] } });
  expect(await failureOf(client.register(ANN))).toMatchObject({ status: 429, code: "RATE_LIMITED", retryAfter: 60 });
  expect((await failureOf(client.health({}, { signal: AbortSignal.abort() }))).name).toBe("AbortError");
});

test("only UNAUTHENTICATED drops the token", async () => {
  const { app, client } = await start();
  const { token } = await client.register(ANN);
  expect((await failureOf(client.login({ ...ANN, password: "wrong" }))).code).toBe("INVALID_CREDENTIALS");
  expect((await failureOf(client.adminListUsers())).code).toBe("FORBIDDEN");
  expect(await client.getToken()).toBe(token);

  await client.revokeToken({ id: 1 });
  expect((await failureOf(client.getProfile())).code).toBe("UNAUTHENTICATED");
  expect(await client.getToken()).toBeUndefined();

  const second = (await client.login(ANN)).token;
  await app.context.store.close();
  expect(await failureOf(client.getProfile())).toMatchObject({ status: 503, code: "UNAVAILABLE", retryAfter: 2 });
  await app.close();
  expect(await failureOf(client.logout())).toMatchObject({ status: 0, code: "NETWORK_ERROR" });
  expect(await client.getToken()).toBe(second);
});

test("what a proxy answers in the API's place is neither followed nor believed", async () => {
  const seen = [];
  let status;
  const proxy = createServer(({ headers }, response) => {
    seen.push(headers.authorization);
    response.writeHead(status, { location: "/elsewhere" }).end("<html>");
  });
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => proxy.close().closeAllConnections());
  const client = createClient({ baseUrl: `http://127.0.0.1:${proxy.address().port}`, token: "1|kept" });
  for (status of [200, 307, 401, 502]) {
    expect(await failureOf(client.logout())).toMatchObject({ status, code: "UNEXPECTED_ANSWER" });
  }
  await failureOf(client.listPosts());
  expect(seen).toEqual([...Array(4).fill("Bearer 1|kept"), undefined]);
});

test("a slow 401 for an old token leaves a new login alone", async () => {
  let release;
  const held = new Promise((resolve) => (release = resolve));
  const slowProfile = (url, init) => (url.endsWith("/me") ? held.then(() => fetch(url, init)) : fetch(url, init));
  const { client } = await start({}, { token: "1|old", fetch: slowProfile });
  const late = failureOf(client.getProfile());
  const { token } = await client.register(ANN);
  release();
  expect([(await late).code, await client.getToken()]).toEqual(["UNAUTHENTICATED", token]);
});

/** Makes the server answer as release 0.2.0 did, which ignores `cursor` and gives none. */
async function withoutCursors(url, init) {
  const response = await fetch(url.replace(/cursor=[\w-]*/, ""), init);
  const json = await response.json();
  delete json.pagination?.next_cursor;
  return Response.json(json, { status: response.status });
}

const SERVERS = [
  ["with cursors", {}],
  ["without cursors", { fetch: withoutCursors }],
];

test("each() follows cursors, from a page's number too, and never takes a server that lacks them for the end", async () => {
  const queries = [];
  let send = fetch;
  const noting = (url, init) => queries.push(new URL(url).search) && send(url, init);
  const { client } = await start({}, { fetch: noting });
  await client.register(ANN);
  await times(4, () => client.createToken({ name: "ci", abilities: ["user"] }));
  async function walk(input) {
    const ids = [];
    queries.length = 0;
    for await (const { id } of client.each("listTokens", { per_page: 2, ...input })) ids.push(id);
    return ids;
  }
  const followed = expect.stringMatching(/^\?per_page=2&cursor=[\w-]+$/);
  expect([await walk({}), queries]).toEqual([
    [5, 4, 3, 2, 1],
    ["?per_page=2&cursor=", followed, followed],
  ]);
  expect([await walk({ page: 2 }), queries]).toEqual([
    [3, 2, 1],
    ["?page=2&per_page=2", followed],
  ]);

  const tokens = client.each("listTokens", { per_page: 1 });
  await tokens.next();
  send = withoutCursors;
  expect((await failureOf(tokens.next())).code).toBe("UNEXPECTED_ANSWER");
  expect(await walk({ page: 2 })).toEqual([3, 2, 1]);
});

test.for(SERVERS)("%s, each() gives every item once, even while the list grows", async ([, options]) => {
  const { client } = await start({}, options);
  const create = () => client.createToken({ name: "ci", abilities: ["user"] });
  await client.register(ANN);
  await times(4, create);
  const ids = [];
  for await (const { id } of client.each("listTokens", { per_page: 2 })) {
    if (ids.push(id) === 1) await create();
  }
  expect(ids).toEqual([5, 4, 3, 2, 1]);
  expect((await client.each("listPosts").next()).done).toBe(true);
  await expect(client.each("logout").next()).rejects.toThrow("logout is not a list");
});

test.for(SERVERS)("%s, each() skips nothing while its loop deletes", async ([, options]) => {
  const { client } = await start({}, options);
  await client.register(ANN);
  await times(12, () => client.createToken({ name: "ci", abilities: ["user"] }));
  for await (const { id, current } of client.each("listTokens", { per_page: 4 })) {
    if (!current && id !== 9) await client.revokeToken({ id });
  }
  expect((await client.listTokens()).data.map(({ id }) => id)).toEqual([9, 1]);
});

test("a wrong option fails by name, and no error quotes the token", async () => {
  const baseUrl = (await startApp()).url;
  expect(() => createClient({})).toThrow(/baseUrl/);
  expect(() => createClient({ baseUrl, tokn: "x" })).toThrow(/no option tokn/);
  expect(() => createClient({ baseUrl, storage: { clear() {} } })).toThrow(/get, set and clear/);
  const error = await failureOf(createClient({ baseUrl, token: "1|sec\nret" }).getProfile());
  expect([error.message, error.cause]).toEqual(["The token has a character that a header cannot hold.", undefined]);
});
