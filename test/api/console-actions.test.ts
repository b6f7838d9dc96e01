import { expect, test } from "vitest";
import { HOUR } from "../../src/platform/time.js";
import { addUser, auditOf, startConsole } from "../console/support.js";
import { idOf } from "../support/http.js";

test("a token is made, rotated and revoked, in the owner's name", async () => {
  const { app, user, owner } = await startConsole({ abilities: "orders:read" });
  const ann = await addUser(app, "ann@example.com");
  const asked = { name: "ci", abilities: ["admin", "orders:read"], expires_at: "2030-02-01T00:00:00+00:00" };
  const made = (await owner.post("/tokens", { email: "Ann@example.com", ...asked })).data;
  expect(made).toMatchObject(asked);
  const works = async ({ token }) => (await app.get("/admin/users", { token })).status === 200;

  const successor = (await owner.post(`/tokens/${made.id}/rotate`, { grace_seconds: 3600 })).data;
  expect([await works(made), await works(successor)]).toEqual([true, true]);
  app.advance(HOUR);
  expect([await works(made), await works(successor)]).toEqual([false, true]);
  expect((await owner.delete(`/tokens/${successor.id}`)).data).toEqual({ revoked: 1 });
  expect(await works(successor)).toBe(false);

  for (const event of ["token.created", "token.rotated", "token.revoked"]) {
    const [entry] = await auditOf(app, event);
    expect(entry).toMatchObject({ user_id: ann.id, actor_type: "console", actor_user_id: user.id });
  }
  expect((await app.dump()) + app.logs.join()).not.toContain(made.token.split("|")[1]);
});

test("bad input is refused with its cause", async () => {
  const { owner, user } = await startConsole();
  const good = { email: user.email, name: "ci", abilities: ["user"] };
  const faults = [
    { email: "no@example.com" },
    { name: " " },
    { abilities: ["*"] },
    { abilities: [] },
    { expires_at: "" },
  ];
  for (const fault of faults) {
    expect(Object.keys((await owner.post("/tokens", { ...good, ...fault })).fields)).toEqual(Object.keys(fault));
  }
  for (const path of ["/users?page=0", "/tokens?q=%00", "/audit?user=%00", "/logins?range=1y"]) {
    expect((await owner.get(path)).status, path).toBe(422);
  }
  for (const path of ["/users/abc", "/users/99", `/users/${"9".repeat(30)}`, "/nothing"]) {
    expect((await owner.get(path)).status, path).toBe(404);
  }
  expect((await owner.post("/tokens/1/restrict", {})).status).toBe(422);
});

test("on a numbered page, tokens are found by id, and by the start of a name or an email", async () => {
  const { app, owner, user } = await startConsole();
  await app.register("ann@example.com", { device_name: "Phone" });
  await app.register("bob@example.com", { device_name: "Ann's Äpp 100%" });
  await owner.post("/tokens", { email: user.email, name: "x".repeat(255), abilities: ["admin"] });
  const found = async (query) => {
    const { items, total } = (await owner.get(`/tokens?${new URLSearchParams({ ...query, page: 1 })}`)).data;
    expect(total).toBe(items.length);
    return items.map((token) => token.id);
  };
  expect(await found({ q: "" })).toEqual([3, 2, 1]);
  expect(await found({ q: "pHO" })).toEqual([1]);
  expect(await found({ q: "ANN" })).toEqual([2, 1]);
  expect(await found({ q: "ann's Äpp" })).toEqual([2]);
  expect(await found({ q: "#2" })).toEqual([2]);
  expect(await found({ q: "X".repeat(200) })).toEqual([3]);
  expect(await found({ q: "%" })).toEqual([]);
  expect(await found({ admin: 1 })).toEqual([3]);
  expect(await found({ admin: 1, q: "ann" })).toEqual([]);
  expect(await found({ user_id: 2 })).toEqual([1]);
});

test("a user is found, banned, unbanned and logged out everywhere, but the owner cannot ban themselves", async () => {
  const { app, owner, user } = await startConsole();
  const ann = await app.register();
  expect((await owner.get("/users?q=AN")).data.items).toMatchObject([{ id: ann.id }]);
  await owner.post(`/users/${ann.id}/ban`);
  expect(await app.statuses(ann.token)).toEqual([403]);
  expect((await owner.get("/counts")).data).toEqual({ users: 2, banned_users: 1, tokens: 1, admin_tokens: 0 });
  await owner.post(`/users/${ann.id}/unban`);
  expect(await app.statuses(ann.token)).toEqual([200]);
  expect((await owner.delete(`/users/${ann.id}/tokens`)).data).toEqual({ revoked: 1 });
  expect(await app.statuses(ann.token)).toEqual([401]);
  expect((await owner.post(`/users/${user.id}/ban`)).status).toBe(409);
});

test("the audit log is filtered by event, and by a user's email or id", async () => {
  const { app, owner, user } = await startConsole();
  const ann = await app.register();
  await owner.post(`/users/${ann.id}/ban`);
  const events = async (query) => (await owner.get(`/audit?${query}`)).data.items.map((entry) => entry.event);
  expect(await events("user=ann@example.com")).toEqual(["user.banned", "token.created", "user.registered"]);
  expect(await events(`user=${ann.id}&event=token.created`)).toEqual(["token.created"]);
  expect(await events("user=nobody@example.com")).toEqual([]);
  expect((await owner.get("/audit?event=user.banned")).data.items).toMatchObject([
    { user_email: ann.email, actor_email: user.email },
  ]);
  expect((await owner.get("/audit/events")).data).toEqual((await events("")).sort());
});

test("logins are counted by the hour or by the owner's day", async () => {
  const { app, owner, user } = await startConsole();
  await app.login(user.email);
  app.advance(6 * HOUR);
  await app.login(user.email);
  await app.login(user.email, { password: "wrong" });

  const hours = (await owner.get("/logins?range=24h")).data;
  expect(hours).toHaveLength(24);
  expect(hours.filter((hour) => hour.succeeded > 0)).toEqual([
    { from: "2030-01-01T00:00:00+00:00", succeeded: 1, failed: 0 },
    { from: "2030-01-01T06:00:00+00:00", succeeded: 1, failed: 1 },
  ]);
  expect((await owner.get("/logins?range=30d&utc_offset=-300")).data.slice(28)).toEqual([
    { from: "2029-12-31T05:00:00+00:00", succeeded: 1, failed: 0 },
    { from: "2030-01-01T05:00:00+00:00", succeeded: 1, failed: 1 },
  ]);
});

test("a token can be left with no ability, and none can be added", async () => {
  const { app, user, owner } = await startConsole();
  const token = await app.issue(user.id, ["user"]);
  expect((await owner.post(`/tokens/${idOf(token)}/restrict`, { abilities: ["admin"] })).status).toBe(422);
  expect((await owner.post(`/tokens/${idOf(token)}/restrict`, { abilities: [] })).status).toBe(200);
  expect(await app.statuses(token)).toEqual([403]);
});

test("what would end with a token is what its revocation then ends", async () => {
  const { app, owner } = await startConsole();
  const first = await app.register();
  const child = await app.child(first.token);
  const rotate = async ({ token }, grace_seconds) =>
    (await app.post("/auth/rotate", { grace_seconds }, { token })).data;
  // The first token's grace time runs out, which leaves its child to its successor.
  const second = await rotate(first, 60);
  app.advance(HOUR);
  const third = await rotate(second, 3600);
  await app.login(first.email);

  expect((await owner.get(`/tokens/${third.id}/ending`)).data).toMatchObject({
    more: false,
    tokens: [
      { id: child.id, name: child.name, predecessor: false },
      { id: second.id, successor_id: third.id, predecessor: true },
    ],
  });
  expect((await owner.delete(`/tokens/${third.id}`)).data).toEqual({ revoked: 3 });
  expect((await owner.get(`/tokens/${third.id}/ending`)).status).toBe(404);
});
