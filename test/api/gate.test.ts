import { once } from "node:events";
import { request } from "node:http";
import { expect, test } from "vitest";
import { ALL_ON } from "../../scripts/generate-document.js";
import { revokeToken } from "../../src/core/tokens/revoke.js";
import { setBanned } from "../../src/core/users/manage.js";
import { nothing } from "../../src/platform/shapes/shape.js";
import { createApp } from "../../src/web/app.js";
import { ADMIN, anyToken, PUBLIC, USER, userWith } from "../../src/web/guards.js";
import { ok, route } from "../../src/web/route.js";
import { FEATURES } from "../../src/wiring/features.js";
import { servedByServer } from "../../src/wiring/server/assemble.js";
import { SERVER, startApp } from "../support/app.js";
import { idOf } from "../support/http.js";
import { freshToken } from "../support/orgs.js";

const ABILITIES = ["user", "comments:write", "tickets:write", "newsletter:manage", "admin"];

/** What a path needs, stated apart from the code under test. Undefined is public, and null is any token. */
function needs(path) {
  if (path.startsWith("/admin")) return "admin";
  if (path.startsWith("/me/comments")) return "comments:write";
  if (path.startsWith("/me/tickets")) return "tickets:write";
  if (path.startsWith("/me/newsletter")) return "newsletter:manage";
  if (path.startsWith("/me")) return "user";
  return ["/auth/logout", "/auth/rotate", "/auth/session"].includes(path) ? null : undefined;
}

test("every route refuses no token and the wrong token, and lets the right one in", async () => {
  const app = await startApp(ALL_ON);
  const { id } = await app.register();
  const routes = servedByServer(app.context).routes;
  expect(routes.length).toBeGreaterThan(70);

  for (const [index, { method, path }] of routes.entries()) {
    const call = (token) => app.request(method, path.replace(/:\w+/, "999999"), { token, from: `203.0.113.${index}` });
    const ability = needs(path);
    const label = `${method} ${path}`;

    if (ability === undefined) {
      for (const token of [undefined, "1|bad"]) expect([200, 404, 422], label).toContain((await call(token)).status);
      continue;
    }
    for (const token of [undefined, "1|bad"]) {
      const refused = await call(token);
      expect([refused.status, refused.code, refused.headers.get("www-authenticate")], label).toEqual([
        401,
        "UNAUTHENTICATED",
        token ? 'Bearer error="invalid_token"' : "Bearer",
      ]);
    }
    if (ability !== null) {
      const refused = await call(
        await app.issue(
          id,
          ABILITIES.filter((other) => other !== ability),
        ),
      );
      expect([refused.status, refused.code], label).toEqual([403, "FORBIDDEN"]);
      expect(refused.json.message).toContain(ability);
    }
    const takesLogin = /^\/me\/(export|keys|orgs)\b/.test(path);
    const right = takesLogin ? await freshToken(app, { id }) : await app.issue(id, [ability ?? "tickets:write"]);
    const allowed = await call(right);
    // These two ask for more than a token: a listed origin, and a verified email.
    const further = { "POST /auth/session": [403], "POST /me/passkeys/options": [409] }[label];
    expect(further ?? [200, 404, 422], label).toContain(allowed.status);
    expect(allowed.headers.get("cache-control"), label).toBe("no-store");
  }
});

test.each([
  ["/auth/forgetful", undefined, "must declare who may call it, and what it counts towards"],
  ["/auth/forgetful", { abilities: null }, "must declare who may call it, and what it counts towards"],
  ["/me/forgetful", PUBLIC, "must declare the ability"],
  ["/me/forgetful", anyToken("me"), "must declare the ability"],
  ["/me/forgetful", { ...USER, limit: "public" }, "must declare the ability"],
  ["/admin/forgetful", USER, "must have the guard ADMIN"],
  ["/admin/forgetful", { ...ADMIN, limit: null }, "must have the guard ADMIN"],
  ["/orders", userWith("user"), "declares an ability, but is not under /me"],
])("the route %s with the guard %j stops start-up", async (path, guard, message) => {
  const { context } = await startApp();
  const declared = route({ method: "GET", path, guard, name: "x", summary: "x", data: nothing, action: () => ok("x") });
  expect(() => createApp(context, { routes: [declared], pages: [] })).toThrow(`${path} ${message}`);
});

test("so does a page without a guard, or a route that is added past the declarations", async () => {
  const { context } = await startApp();
  const page = { method: "GET", path: "/account/forgetful", show: () => undefined };
  expect(() => createApp(context, { routes: [], pages: [page] })).toThrow("must declare who may call it");
  for (const url of ["/elsewhere", "/api/v1/admin/added"]) {
    expect(() => createApp(context, { routes: [], pages: [] }).get(url, () => "")).toThrow(
      "must declare who may call it",
    );
  }
});

test("the gate sits on the prefix, for unknown paths too", async () => {
  const app = await startApp();
  const { token } = await app.register();
  for (const path of ["/me/nothing", "/me/", "/admin", "/admin/nothing", "/%6de/nothing"])
    expect((await app.get(path)).status, path).toBe(401);
  expect((await app.get("/me/nothing", { token })).status).toBe(404);
  expect((await app.get("/admin/nothing", { token })).status).toBe(403);
  expect((await app.get("/menu")).status).toBe(404);
});

test("no other spelling of a path gets round the gate", async () => {
  const app = await startApp();
  const { token } = await app.register();
  for (const path of [
    "//api/v1/admin/users",
    "/api/v1/%61dmin/users",
    "/api/v1//admin/users",
    "/api/v1/admin/users/",
    "/api/v1/ADMIN/users",
    "/api/v1/admin%2Fusers",
    "/api/v1/admin/users;x",
  ]) {
    expect([401, 404], path).toContain((await app.get(app.url + path)).status);
    expect([403, 404], path).toContain((await app.get(app.url + path, { token })).status);
  }
});

test("a malformed token is 401, and a loosely written header works", async () => {
  const app = await startApp();
  const { token } = await app.register();
  const secret = token.split("|")[1];
  const status = async (authorization) => (await app.get("/me", { headers: { authorization } })).status;
  const bad = [
    "|",
    "1|",
    "abc|def",
    "1,2|x",
    "99999999999999999999|x",
    "9007199254740993|x",
    `|${secret}`,
    `2|${secret}`,
    `1e0|${secret}`,
    `${token}x`,
    `${token} x`,
  ];
  for (const value of bad) expect(await status(`Bearer ${value}`), value).toBe(401);
  for (const header of [token, `Basic ${token}`, `Bearer${token}`, "Bearer"])
    expect(await status(header), header).toBe(401);
  for (const header of [`bearer  ${token}`, `BEARER ${secret}`]) expect(await status(header), header).toBe(200);
});

test("a token in the query string is refused, with advice", async () => {
  const app = await startApp();
  const { token } = await app.register();
  const answer = await app.get(`/me?token=${encodeURIComponent(token)}&access_token=${encodeURIComponent(token)}`);
  expect(answer.status).toBe(401);
  expect(answer.json.message).toContain("Authorization: Bearer");
});

test("* passes every check but admin, and a token that was refused stays valid", async () => {
  const app = await startApp();
  const { token } = await app.register();
  await app.context.store.write((tx) =>
    tx.updateTable("tokens").set({ abilities: '["*"]' }).where("id", "=", idOf(token)).execute(),
  );
  expect((await app.get("/admin/users", { token })).status).toBe(403);
  expect((await app.get("/me/tickets", { token })).status).toBe(200);
});

test("logs name the request and the route, and hold no token, password or link", async () => {
  const app = await startApp();
  const { token, email } = await app.register("ann@example.com", { password: "a very secret phrase" });
  const { link, secret } = await app.mail(/Verify/);
  await app.get(link.replace("localhost", "127.0.0.1"));
  await app.get(`/me?token=${token}`);
  await app.get(`/posts/${token}`);
  await app.get(`/${token}/%zz`);
  await app.post("/auth/login", undefined, {
    raw: '{"password": "a very secret phrase",',
    headers: { "content-type": "application/json" },
  });
  const refused = await app.login(email, { password: "a very secret phrase, mistyped" });

  for (const hidden of [token.split("|")[1], secret, "very secret"]) expect(app.logs.join("")).not.toContain(hidden);
  const lines = app.logs.map((line) => JSON.parse(line));
  expect(lines).toContainEqual(
    expect.objectContaining({ level: "debug", route: "/account/verify-email", status: 200 }),
  );
  expect(lines.at(-1)).toMatchObject({
    level: "info",
    request_id: refused.headers.get("x-request-id"),
    route: "/api/v1/auth/login",
    code: "INVALID_CREDENTIALS",
  });
});

test("no write goes through whose body was held back until its token had been revoked", async () => {
  const app = await startApp(ALL_ON);
  const { id } = await app.register();
  const routes = servedByServer(app.context).routes;
  const writes = routes.filter(({ method, path }) => method !== "GET" && needs(path) !== undefined);
  expect(writes.length).toBeGreaterThan(35);

  for (const { method, path } of writes) {
    const token = await app.issue(id, [needs(path) ?? "user"]);
    const headers = { authorization: `Bearer ${token}`, "content-type": "application/json", "content-length": 2 };
    const held = request(`${app.url}/api/v1${path.replace(/:\w+/, "999999")}`, { method, headers });
    held.write("{");
    await expect.poll(() => app.context.usage.unwritten(idOf(token)), { interval: 5 }).toBeDefined();
    await revokeToken(app.context, SERVER, idOf(token));
    const [answer] = await once(held.end("}"), "response");
    expect(answer.resume().statusCode, `${method} ${path}`).toBe(401);
  }
});

test("an admin who is banned after the gate can neither lift the ban nor revoke a token", async () => {
  const app = await startApp();
  const [owner, rogue] = [await app.admin(), await app.admin("rogue@example.com")];
  const caller = { type: "token", userId: rogue.id, tokenId: idOf(rogue.token) };
  await setBanned(app.context, SERVER, rogue.id, true);
  await expect(setBanned(app.context, caller, rogue.id, false)).rejects.toMatchObject({ code: "ACCOUNT_BANNED" });
  await expect(revokeToken(app.context, caller, idOf(owner.token))).rejects.toMatchObject({ code: "ACCOUNT_BANNED" });
});

test("the settings of the tests that walk all routes turn every feature on", async () => {
  const { settings } = (await startApp(ALL_ON)).context;
  expect(FEATURES.filter((feature) => feature.isOn?.(settings) === false)).toEqual([]);
});
