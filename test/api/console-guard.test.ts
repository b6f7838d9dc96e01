import { subscribe, unsubscribe } from "node:diagnostics_channel";
import { once } from "node:events";
import { request } from "node:http";
import { expect, onTestFinished, test } from "vitest";
import { openTo } from "../../src/console/guard.js";
import { setBanned } from "../../src/core/users/manage.js";
import { revokeAccess } from "../../src/features/console-access/index.js";
import { UNCOUNTED } from "../../src/web/guards.js";
import { createServerApp } from "../../src/wiring/server/assemble.js";
import { authenticator, CLI, publicUrl, startConsole, visitor } from "../console/support.js";
import { idOf, tally, times } from "../support/http.js";

const OPEN = [
  ...["/console", "/console/*", "/console/assets/:name"].flatMap((url) => [`GET ${url}`, `HEAD ${url}`]),
  ...["link", "challenge", "passkey"].map((step) => `POST /console/api/sign-in/${step}`),
];

/** Starts the console, and asks the framework itself which routes it has. */
async function withRoutes() {
  const routes = [];
  const watch = ({ fastify }) => fastify.addHook("onRoute", ({ method, url }) => void routes.push(`${method} ${url}`));
  subscribe("fastify.initialization", watch);
  const started = await startConsole().finally(() => unsubscribe("fastify.initialization", watch));
  const guarded = routes
    .filter((route) => route.includes(" /console") && !OPEN.includes(route))
    .map((route) =>
      route
        .replace(" /console/api", " ")
        .replace(/:\w+|\*/g, "1")
        .split(" "),
    );
  expect(guarded.length).toBeGreaterThan(25);
  // These are there whether or not their features are on.
  expect(guarded.map((route) => route.join(" "))).toEqual(
    expect.arrayContaining(["POST /invitations", "POST /keys", "POST /orgs", "POST /clients", "POST /tokens/1/limit"]),
  );
  return { ...started, guarded };
}

test("no route opens without a sign-in, not even for an admin token", async () => {
  const { app, user, owner, guarded } = await withRoutes();
  const token = await app.issue(user.id, ["admin", "user"]);
  const { hash } = await app.db.selectFrom("console_sign_ins").select("hash").executeTakeFirst();
  const strangers = [{}, { token }, { token: owner.cookie.split("=")[1] }].concat(
    [token, hash, "%"].map((value) => ({ headers: { cookie: `narthex_console=${value}` } })),
  );
  for (const [index, [method, path]] of guarded.entries()) {
    for (const stranger of strangers) {
      const answer = await visitor(app).request(method, path, undefined, { ...stranger, from: `203.0.113.${index}` });
      expect(answer.status, `${method} ${path}`).toBe(401);
    }
  }
});

test("no write is taken from another origin, or from none", async () => {
  const { app, owner, guarded } = await withRoutes();
  const before = await app.dump();
  for (const [method, path] of guarded.filter(([method]) => !["GET", "HEAD"].includes(method))) {
    for (const origin of [undefined, "null", app.url, "http://localhost:1", `${publicUrl(app)}.example.com`]) {
      const answer = await owner.request(method, path, {}, { headers: { origin } });
      expect([answer.status, answer.json.message], path).toEqual([403, expect.stringContaining(publicUrl(app))]);
    }
  }
  expect(await app.dump()).toBe(before);
});

test("a route that is added later is guarded without asking for it", async () => {
  const { app, owner } = await startConsole();
  const server = createServerApp(app.context);
  onTestFinished(() => server.close());
  server.get("/console/export", { config: { door: { guard: UNCOUNTED } } }, async () => "all the data");
  expect((await server.inject("/console/export")).statusCode).toBe(401);
  expect((await server.inject({ url: "/console/export", headers: { cookie: owner.cookie } })).statusCode).toBe(200);
});

test("a route that takes writes cannot be open to anybody", async () => {
  const server = createServerApp((await startConsole()).app.context);
  onTestFinished(() => server.close());
  expect(() => server.post("/console/export", { config: openTo("anybody") }, async () => "")).toThrow(/takes writes/);
});

test("the cookie opens nothing outside the console, and no other origin may read the console", async () => {
  const { app, owner } = await startConsole();
  for (const path of ["/me", "/admin/users", `${app.url}/forward-auth`]) {
    expect((await app.get(path, { headers: { cookie: owner.cookie } })).status).toBe(401);
    expect((await app.get(path, { token: owner.cookie.split("=")[1] })).status).toBe(401);
  }
  const headers = { origin: "https://other.example", "access-control-request-method": "POST" };
  for (const method of ["GET", "OPTIONS"]) {
    const answer = await owner.request(method, "/users", undefined, { headers });
    expect(answer.headers.get("access-control-allow-origin")).toBeNull();
    expect(answer.headers.get("cache-control")).toBe("no-store");
  }
});

test("requests without a sign-in count as bad tokens, and never block the owner", async () => {
  const { app, owner } = await startConsole();
  expect(tally(await times(62, () => visitor(app).get("/users")))).toEqual({ 401: 60, 429: 2 });
  expect((await app.get("/me")).status).toBe(429);
  expect(await owner.status()).toBe(200);
});

/** Sends a request's head, lets it pass the guard, and runs `meanwhile` before it sends the body. */
async function inFlight(app, owner, path, body, meanwhile) {
  const { read } = app.context.store;
  let checked = false;
  app.context.store.read = read.withPlugin({
    transformQuery: ({ node }) => node,
    async transformResult({ result }) {
      checked ||= result.rows.some((row) => "passkey_id" in row);
      return result;
    },
  });
  const headers = { cookie: owner.cookie, origin: publicUrl(app), "content-type": "application/json" };
  const sending = request(`${app.url}/console/api${path}`, { method: "POST", headers });
  const answered = once(sending, "response");
  sending.flushHeaders();
  await expect.poll(() => checked, { timeout: 20_000 }).toBe(true);
  await meanwhile();
  sending.end(JSON.stringify(body));
  return (await answered)[0].resume().statusCode;
}

const WRITES = {
  "a token": async ({ user }) => ["/tokens", { email: user.email, name: "late", abilities: ["admin"] }],
  "a rotation": async ({ app, user }) => [
    `/tokens/${idOf(await app.issue(user.id, ["admin"]))}/rotate`,
    { grace_seconds: 0 },
  ],
  "a passkey": async ({ app, owner }) => {
    const credential = authenticator(app).create((await owner.post("/passkeys/challenge")).data);
    return ["/passkeys", { name: "late", credential }];
  },
  "a key": async ({ user }) => [`/users/${user.id}/keys`, { name: "late", abilities: ["profile"] }],
  "an unban": async ({ user }) => [`/users/${user.id}/unban`, {}],
};

test.each(Object.keys(WRITES))("%s in flight outruns neither a revocation nor a ban", async (write) => {
  const stops = [
    [401, (context, id) => revokeAccess(context, CLI, id)],
    [403, (context, id) => setBanned(context, CLI, id, true)],
  ];
  for (const [status, stop] of stops) {
    const started = await startConsole({ keyAbilities: "profile" });
    const { app, user, owner } = started;
    const [path, body] = await WRITES[write](started);
    let stopped;
    const meanwhile = async () => {
      await stop(app.context, user.id);
      stopped = await app.dump();
    };
    expect(await inFlight(app, owner, path, body, meanwhile)).toBe(status);
    expect(await app.dump()).toBe(stopped);
  }
});
