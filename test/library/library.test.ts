import { describe, expect, onTestFinished, test, vi } from "vitest";
import { startPostgres } from "../../scripts/services.js";
import { createNarthex, NarthexError } from "../../src/index.js";
import { startApp } from "../support/app.js";
import { idOf } from "../support/http.js";
import { has } from "../support/needs.js";
import { openLibrary } from "./open.js";

const statusOf = async (narthex, token) => (await narthex.authenticate(`Bearer ${token}`)).status ?? 200;

describe("authenticate", () => {
  test("gives the user and the token, if it has every ability", async () => {
    const { narthex, user, issue } = await openLibrary();
    const header = `Bearer ${await issue("orders:read")}`;
    const passed = { ok: true, user, token: { id: 1, name: "ci", abilities: ["orders:read"] } };
    expect(await narthex.authenticate(header, { abilities: ["orders:read"] })).toEqual(passed);
    expect(await narthex.authenticate(header)).toEqual(passed);
    expect(await narthex.authenticate(header, { abilities: ["orders:read", "orders:write"] })).toEqual({
      ok: false,
      status: 403,
      code: "FORBIDDEN",
      message: expect.stringContaining("orders:write"),
    });
  });

  test("refuses what is not a header with a valid token", async () => {
    const { narthex, issue } = await openLibrary();
    const token = await issue("user");
    for (const header of [undefined, null, "", token, `Bearer ${token}x`, `Basic ${token}`, 7, [`Bearer ${token}`]]) {
      expect(await narthex.authenticate(header)).toMatchObject({ ok: false, status: 401, code: "UNAUTHENTICATED" });
    }
  });

  test.each([
    [{ abilities: ["order:read"] }, /undeclared ability "order:read"/],
    [{ abilities: ["*"] }, /undeclared ability "\*"/],
    [{ abilities: [undefined] }, /must be a name/],
    [{ abilities: "admin" }, /must be an array/],
    [{ abilities: undefined }, /must be an array/],
    [{ ability: "admin" }, /no option ability. Did you mean abilities/],
    [["admin"], /as an object/],
    ["admin", /as an object/],
    [null, /as an object/],
  ])("rejects the options %j rather than check less", async (options, message) => {
    const { narthex, issue } = await openLibrary();
    await expect(narthex.authenticate(`Bearer ${await issue("user")}`, options)).rejects.toThrow(message);
  });

  test.runIf(has.postgres)("gives 503 while the database is down, and recovers", async () => {
    const postgres = await startPostgres();
    onTestFinished(() => postgres.remove());
    const { narthex, issue } = await openLibrary({ databaseUrl: postgres.url });
    const token = await issue("user");
    await postgres.stop();
    expect(await narthex.authenticate(`Bearer ${token}`)).toMatchObject({
      ok: false,
      status: 503,
      code: "UNAVAILABLE",
    });
    await expect(narthex.users.find(1)).rejects.toMatchObject({ code: "UNAVAILABLE" });
    await postgres.start();
    await expect.poll(() => statusOf(narthex, token), { timeout: 20_000 }).toBe(200);
  });
});

describe("options", () => {
  test.each([
    [{ tokenExpiry: "30d" }, /no option tokenExpiry. Did you mean tokenExpiration/],
    [{ tokenExpiration: "soon" }, /^tokenExpiration must be a duration/],
    [{ tokenExpiration: 0 }, /^tokenExpiration must be/],
    [{ rateMe: false }, /^rateMe must be/],
    [{ rateMe: 1.5 }, /^rateMe must be/],
    [{ registration: false }, /^registration must be one of open, closed/],
    [{ databaseUrl: 7 }, /^databaseUrl must be/],
    [{ abilities: "a,b" }, /^abilities must be an array of/],
    [{ abilities: ["a,b"] }, /^abilities must be an array of/],
    [{ userAbilities: ["admin"] }, /^userAbilities must be an array of/],
    [{ trustedProxies: ["0.0.0.0/0"] }, /^trustedProxies must be an array of/],
    [{ abilities: ["a"], userAbilities: ["a"] }, /not both/],
    [{ proxyHops: 0 }, /^proxyHops must be a whole number/],
    [{ proxyHops: 1, trustedProxies: ["10.0.0.1"] }, /not both/],
    [{ appLogo: "missing.png" }, /appLogo/],
    [{ tlsCert: "cert.pem" }, /^tlsCert is a setting of narthex serve/],
  ])("%j fails by name", async (options, message) => {
    await expect(openLibrary(options)).rejects.toThrow(message);
  });

  test("a path in place of the options fails", async () => {
    await expect(createNarthex("auth.sqlite")).rejects.toThrow(/as an object/);
  });

  test("they shape tokens, and NARTHEX_* variables do not", async () => {
    vi.stubEnv("NARTHEX_TOKEN_PREFIX", "env_");
    onTestFinished(() => void vi.unstubAllEnvs());
    expect(await (await openLibrary()).issue("user")).not.toContain("env_");

    const { narthex, user } = await openLibrary({ tokenPrefix: "acme_", tokenExpiration: 60, smtpUrl: undefined });
    const made = await narthex.tokens.create({ userId: user.id, name: "ci", abilities: ["user"] });
    expect(made.token).toMatch(/^1\|acme_/);
    expect(Date.parse(made.expires_at) - Date.parse(made.created_at)).toBe(3_600_000);
  });
});

describe("users", () => {
  test("create, find and list", async () => {
    const { narthex, user } = await openLibrary({ registration: "closed" });
    const bob = await narthex.users.create({ name: "Bob", email: "bob@example.com" });
    expect(bob).toEqual({ id: 2, name: "Bob", email: "bob@example.com", email_verified: false });
    expect(await narthex.users.find(" ANN@example.com")).toMatchObject({ ...user, banned: false });
    expect(await narthex.users.find(2)).toMatchObject(bob);
    expect([await narthex.users.find(3), await narthex.users.find("eve@example.com")]).toEqual([undefined, undefined]);
    expect(await narthex.users.list({ perPage: 1, page: 2 })).toMatchObject({ items: [user], total: 2 });
    expect(await narthex.users.list({ q: "bo" })).toMatchObject({ items: [bob], total: 1 });
  });

  test("users and tokens are listed by cursor, with no total", async () => {
    const { narthex, user, issue } = await openLibrary();
    await narthex.users.create({ name: "Bob", email: "bob@example.com" });
    await Promise.all([issue("user"), issue("user")]);
    for (const [list, filter] of [
      [narthex.users.list, {}],
      [narthex.tokens.list, { userId: user.id }],
    ]) {
      const [newer, older] = (await list(filter)).items;
      const first = await list({ ...filter, cursor: "", perPage: 1 });
      expect(first).toEqual({ items: [newer], perPage: 1, nextCursor: expect.any(String) });
      expect(await list({ ...filter, cursor: first.nextCursor })).toEqual({
        items: [older],
        perPage: 100,
        nextCursor: null,
      });
      for (const wrong of [{ cursor: null }, { cursor: "x" }, { cursor: "", page: 1 }]) {
        await expect(list(wrong)).rejects.toMatchObject({
          code: "VALIDATION_ERROR",
          fields: { cursor: [expect.any(String)] },
        });
      }
    }
  });

  test("a ban suspends tokens, and a new password ends all but admin ones", async () => {
    const { narthex, user, issue } = await openLibrary();
    const [token, admin] = [await issue("user"), await issue("admin")];
    await narthex.users.ban(user.id);
    expect(await narthex.authenticate(`Bearer ${token}`)).toMatchObject({ status: 403, code: "ACCOUNT_BANNED" });
    await narthex.users.unban(user.id);
    expect(await statusOf(narthex, token)).toBe(200);
    await narthex.users.setPassword(user.id, "another long password");
    expect([await statusOf(narthex, token), await statusOf(narthex, admin)]).toEqual([401, 200]);
  });

  test("a new email ends access unless told to keep it", async () => {
    const { narthex, user, issue } = await openLibrary();
    const token = await issue("user");
    await narthex.users.setEmail(user.id, "a@example.org", { keepAccess: true });
    expect(await statusOf(narthex, token)).toBe(200);
    expect(await narthex.users.setEmail(user.id, "b@example.org")).toMatchObject({ email: "b@example.org" });
    expect(await statusOf(narthex, token)).toBe(401);
    expect(await narthex.users.resetTwoFactor(user.id)).toBe(false);
  });
});

test("tokens: create, list, rotate, revoke and prune", async () => {
  const { narthex, user } = await openLibrary();
  const asked = { userId: user.id, name: "ci", abilities: ["orders:read"] };
  const dated = await narthex.tokens.create({ ...asked, expiresAt: new Date("2100-01-01T00:00:00Z") });
  expect(dated.expires_at).toBe("2100-01-01T00:00:00+00:00");
  const old = await narthex.tokens.create({ ...asked, expiresIn: "2d" });
  expect(Date.parse(old.expires_at) - Date.parse(old.created_at)).toBeCloseTo(2 * 86_400_000, -5);

  const next = await narthex.tokens.rotate(old.id, { grace: "0s" });
  expect([await statusOf(narthex, old.token), await statusOf(narthex, next.token)]).toEqual([401, 200]);
  const listed = await narthex.tokens.list({ userId: user.id });
  expect(listed.items.map(({ id }) => id)).toEqual([next.id, dated.id]);
  expect(JSON.stringify(listed)).not.toContain(next.token);
  expect((await narthex.tokens.list({ userId: 99 })).items).toEqual([]);

  expect(await narthex.tokens.revoke(dated.id)).toBe(1);
  expect(await statusOf(narthex, dated.token)).toBe(401);
  expect(await narthex.tokens.prune()).toBe(0);
});

test("bad input is refused by name, and changes nothing", async () => {
  const { narthex } = await openLibrary();
  const { users, tokens } = narthex;
  const token = { userId: 1, name: "ci", abilities: ["user"] };
  const faults = [
    [() => users.create({ name: "A", email: "ANN@example.com" }), "email"],
    [() => users.create({ name: "A", email: "a@example.com", password: "short" }), "password"],
    [() => users.find("1"), "email"],
    [() => users.ban("1"), "id"],
    [() => users.setPassword(1), "password"],
    [() => users.list({ perPage: 0 }), "perPage"],
    [() => tokens.create({ ...token, abilities: ["*"] }), "abilities"],
    [() => tokens.create({ ...token, abilities: [] }), "abilities"],
    [() => tokens.create({ ...token, expiresAt: new Date(Number.NaN) }), "expiresAt"],
    [() => tokens.create({ ...token, expiresAt: 0 }), "expiresAt"],
    [() => tokens.create({ ...token, expiresIn: 3600 }), "expiresIn"],
    [() => tokens.create({ ...token, expiresIn: "0s" }), "expiresIn"],
    [() => tokens.create({ ...token, expiresIn: "1d", expiresAt: "2100-01-01T00:00:00Z" }), "expiresIn"],
    [() => tokens.list({ userId: undefined }), "userId"],
    [() => tokens.rotate(1, { grace: "2d" }), "grace"],
  ];
  for (const [call, field] of faults) {
    const error = await call().catch((error) => error);
    expect(error, String(call)).toBeInstanceOf(NarthexError);
    expect(Object.keys(error.fields), String(call)).toEqual([field]);
  }
  await expect(tokens.create({ ...token, expires_at: "2100-01-01T00:00:00Z" })).rejects.toThrow(/mean expiresAt/);
  await expect(tokens.create({ ...token, userId: 9 })).rejects.toMatchObject({ code: "NOT_FOUND", status: 404 });
  expect([(await users.list()).total, (await tokens.list()).total]).toEqual([1, 0]);
});

test("it works beside a server, and close() writes the last uses", async () => {
  const { narthex, options, issue } = await openLibrary();
  const app = await startApp({ databaseUrl: options.databaseUrl }, Date.now());
  const [admin, used] = [await issue("admin"), await issue("orders:read")];
  const parent = (await app.login("ann@example.com")).data.token;
  const child = await app.child(parent);
  await narthex.tokens.revoke(idOf(parent), { keepChildren: true });
  expect(await app.statuses(parent, child.token)).toEqual([401, 200]);
  const [entry] = (await app.get("/admin/audit?event=token.revoked", { token: admin })).data;
  expect(JSON.stringify(entry.actor)).toContain("library");

  await narthex.authenticate(`Bearer ${used}`, { abilities: ["orders:read"] });
  await Promise.all([narthex.close(), narthex.close()]);
  const listed = (await app.get("/admin/tokens", { token: admin })).data.find(({ id }) => id === idOf(used));
  expect(listed.used_abilities).toEqual(["orders:read"]);
  expect(await statusOf(narthex, used)).toBe(503);
});
