import { expect, test } from "vitest";
import { pruneAudit } from "../../src/core/audit.js";
import { trustTime } from "../../src/core/pruning.js";
import { DAY } from "../../src/platform/time.js";
import { startApp } from "../support/app.js";
import { idOf, PASSWORD } from "../support/http.js";

test("users are found by the start of their email", async () => {
  const app = await startApp();
  const { token } = await app.admin();
  for (const email of ["Ann@example.com", "anna@example.com", "a_n@example.com", "änn@example.com"])
    await app.register(email);
  const find = async (q) =>
    (await app.get(`/admin/users?q=${encodeURIComponent(q)}`, { token })).data.map((user) => user.email);
  expect(await find("ANN")).toEqual(["anna@example.com", "Ann@example.com"]);
  expect(await find("ann@EXAM")).toEqual(["Ann@example.com"]);
  expect(await find("a_")).toEqual(["a_n@example.com"]);
  expect(await find("Ä")).toEqual(["änn@example.com"]);
  expect(await find("%")).toEqual([]);
  expect(await find("")).toHaveLength(5);
  expect((await app.get("/admin/users/2", { token })).text).not.toContain("argon2");
});

test("a ban suspends tokens and logins, and lifting it restores them", async () => {
  const app = await startApp();
  const { id, token } = await app.admin();
  const ann = await app.register();
  expect((await app.post(`/admin/users/${ann.id}/ban`, undefined, { token })).data.banned).toBe(true);
  for (const answer of [
    await app.get("/me", { token: ann.token }),
    await app.post("/auth/rotate", undefined, { token: ann.token }),
    await app.login(ann.email),
  ]) {
    expect([answer.status, answer.code]).toEqual([403, "ACCOUNT_BANNED"]);
  }
  expect((await app.login(ann.email, { password: "wrong" })).code).toBe("INVALID_CREDENTIALS");

  await app.post(`/admin/users/${ann.id}/unban`, undefined, { token });
  expect(await app.statuses(ann.token)).toEqual([200]);
  expect((await app.post(`/admin/users/${id}/ban`, undefined, { token })).code).toBe("CONFLICT");
});

test("the admin lists and revokes anybody's tokens", async () => {
  const app = await startApp();
  const { token } = await app.admin();
  const ann = await app.register();
  const child = await app.child(ann.token);
  const listed = await app.get(`/admin/tokens?user_id=${ann.id}`, { token });
  expect(listed.data.map(({ id, user_email }) => [id, user_email])).toEqual([
    [3, ann.email],
    [2, ann.email],
  ]);
  expect(listed.text).not.toMatch(/[A-Za-z0-9]{40}/);
  expect((await app.get("/admin/tokens", { token })).json.pagination.total).toBe(3);
  expect((await app.delete(`/admin/tokens/${idOf(ann.token)}`, undefined, { token })).data).toEqual({ revoked: 2 });
  expect(await app.statuses(ann.token, child.token)).toEqual([401, 401]);
});

test("the audit log says who did what from where, and holds no secret", async () => {
  const app = await startApp();
  const admin = await app.admin();
  const from = "203.0.113.7";
  const ann = await app.register("ann@example.com", {}, { from });
  await app.login(ann.email, { password: "a wrong guess" }, { from });
  await app.login("typed-a-password@here.example");
  await app.login(ann.email, {}, { from });
  await app.put("/me/password", { current_password: PASSWORD, password: "a new password" }, { token: ann.token, from });
  await app.post(`/admin/users/${ann.id}/ban`, undefined, { token: admin.token, from: "2001:db8::5" });
  const read = async (query) =>
    (await app.get(`/admin/audit?per_page=100&${query}`, { token: admin.token })).data.reverse();

  const entries = await read(`user_id=${ann.id}`);
  expect(entries.map(({ event, actor, address }) => [event, actor.type, address])).toEqual([
    ["user.registered", "user", from],
    ["token.created", "user", from],
    ["login.failed", "anonymous", from],
    ["login.succeeded", "user", from],
    ["token.created", "user", from],
    ["password.changed", "token", from],
    ["token.revoked", "token", from],
    ["user.banned", "token", "2001:db8::5"],
  ]);
  expect(entries.at(-1).actor).toEqual({ type: "token", user_id: admin.id, token_id: idOf(admin.token) });
  expect((await read("event=login.failed")).map((entry) => entry.details.reason)).toEqual([
    "wrong_password",
    "unknown_email",
  ]);
  expect(JSON.stringify(await read(""))).not.toMatch(/wrong guess|typed-a-password|new password|horse|[A-Za-z0-9]{40}/);
});

test("a change whose audit entry cannot be written is not made", async () => {
  const app = await startApp();
  const { token } = await app.register();
  await app.context.store.write((tx) => tx.schema.alterTable("audit_log").renameTo("gone").execute());
  expect((await app.post("/me/tokens", { name: "x", abilities: ["user"] }, { token })).status).toBe(500);
  expect((await app.get("/me/tokens", { token })).data).toHaveLength(1);
});

test("refused requests add nothing to the audit log, and old entries are pruned", async () => {
  const app = await startApp({ rateLogin: "1", auditRetention: "30d" });
  const count = async () => (await app.db.selectFrom("audit_log").select("id").execute()).length;
  for (let tries = 0; tries < 4; tries++) await app.login("nobody@example.com");
  await app.get("/me", { token: "1|bad" });
  expect(await count()).toBe(1);

  app.advance(30 * DAY);
  await app.login("nobody@example.com");
  await pruneAudit(app.context, new AbortController().signal);
  expect(await count()).toBe(2);
  app.advance(1);
  await trustTime(app.context, app.now());
  await app.sibling();
  await expect.poll(count, { timeout: 20_000 }).toBe(1);
});
