import { expect, test } from "vitest";
import { DEFAULT_LIMITS, startApp } from "../support/app.js";
import { tally, times } from "../support/http.js";

async function start(settings = {}) {
  const app = await startApp({ abilities: "orders:read,注文", ...settings });
  const ask = (path, { method = "GET", ...options } = {}) =>
    app.request(method, `${app.url}/forward-auth${path}`, options);
  return { app, ask };
}

function identityOf({ headers }) {
  return ["x-auth-user-id", "x-auth-user-email", "x-auth-abilities"].map((name) => headers.get(name));
}

test("it names the caller, and their email once it is verified", async () => {
  const { app, ask } = await start();
  const { token } = await app.register("bob@example.com");
  const answer = await ask("", { token });
  expect([answer.status, answer.headers.get("cache-control")]).toEqual([200, "no-store"]);
  expect(identityOf(answer)).toEqual(["1", "", "user"]);

  const ann = await app.verified("änn@example.com");
  const wide = await ask("/注文,orders:read", { token: await app.issue(ann.id, ["orders:read", "注文"]) });
  expect(identityOf(wide)).toEqual(["2", "%C3%A4nn@example.com", "orders:read,%E6%B3%A8%E6%96%87"]);
});

test("every listed ability is needed, and a list with a gap lets nobody by", async () => {
  const { app, ask } = await start();
  const { token } = await app.register();
  const statuses = {
    "/user": 200,
    "/admin": 403,
    "/user,admin": 403,
    "/user%2Cadmin": 403,
    "/user/x": 403,
    "/注文": 403,
  };
  for (const [path, status] of Object.entries({ ...statuses, "/": 403, "/user,": 403, "/%zz": 400 })) {
    const answer = await ask(path, { token });
    expect(answer.status, path).toBe(status);
    if (status !== 200) expect(identityOf(answer), path).toEqual([null, null, null]);
    if (status === 403) expect(JSON.parse(answer.headers.get("x-auth-error")), path).toEqual(answer.json);
  }
});

test("an imported * passes all but admin, and an ability with a comma stays one", async () => {
  const { app, ask } = await start();
  const { token } = await app.register();
  await app.context.store.write((tx) => tx.updateTable("tokens").set({ abilities: '["*","a,admin"]' }).execute());
  expect(identityOf(await ask("/orders:read", { token }))[2]).toBe("*,a%2Cadmin");
  for (const path of ["/admin", "/admin/", "/admin/users", "/Admin", "/admin;x"]) {
    expect((await ask(path, { token })).status, path).toBe(403);
  }
  expect((await ask("/", { token })).status).toBe(404);
});

test("any method is answered by the token alone", async () => {
  const { app, ask } = await start();
  const { token } = await app.register();
  const headers = { origin: "https://a.example", "access-control-request-method": "GET", "content-type": "nonsense" };
  for (const method of ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS", "PROPFIND"]) {
    const raw = ["GET", "HEAD"].includes(method) ? undefined : "{".repeat(70_000);
    expect((await ask("?abilities=admin", { method, token, headers, raw })).status, method).toBe(200);
    expect((await ask(`?token=${token}`, { method, headers })).status, method).toBe(401);
  }
});

test("bad tokens are limited, and valid ones never", async () => {
  const { app, ask } = await start({ ...DEFAULT_LIMITS, rateMe: "1", rateAdmin: "1", ratePublic: "1" });
  const { token } = await app.admin();
  expect(tally(await times(62, () => ask("/orders:read", { token })))).toEqual({ 403: 62 });
  expect(tally(await times(62, () => ask("", { token: "1|wrong" })))).toEqual({ 401: 60, 429: 2 });
  expect(tally(await times(62, () => ask("/admin", { token })))).toEqual({ 200: 62 });
});

test("a ban, plain HTTP in production and a fault of the database each refuse", async () => {
  const { app, ask } = await start();
  const [ann, owner] = [await app.register(), await app.admin()];
  await app.post(`/admin/users/${ann.id}/ban`, undefined, { token: owner.token });
  expect((await ask("", ann)).code).toBe("ACCOUNT_BANNED");

  const production = await app.sibling({ production: true });
  expect((await production.get(`${production.url}/forward-auth`, owner)).code).toBe("HTTPS_REQUIRED");

  await app.context.store.write((tx) => tx.schema.alterTable("tokens").renameTo("gone").execute());
  expect((await ask("", owner)).status).toBe(503);
});
