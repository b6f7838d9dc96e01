import { expect, test } from "vitest";
import { HOUR } from "../../src/platform/time.js";
import { startApp } from "../support/app.js";
import { idOf, tally, times } from "../support/http.js";

const parents = async (app, token) =>
  Object.fromEntries((await app.get("/me/tokens", { token })).data.map((entry) => [entry.id, entry.parent_id]));

test("a token is shown once, and listed without its secret", async () => {
  const app = await startApp();
  const { token } = await app.register("ann@example.com", { device_name: "Phone" });
  const made = await app.child(token, ["comments:write", "comments:write"], {
    name: "Blog",
    expires_at: "2030-06-01T02:00:00+02:00",
  });
  const listed = {
    id: 2,
    origin: "api",
    parent_id: 1,
    name: "Blog",
    abilities: ["comments:write"],
    created_at: "2030-01-01T00:00:00+00:00",
    last_used_at: null,
    expires_at: "2030-06-01T00:00:00+00:00",
  };
  expect(made).toEqual({ ...listed, token: expect.stringMatching(/^2\|/), token_type: "Bearer" });
  expect((await app.get("/me/tokens", { token })).data).toEqual([
    { ...listed, current: false, address: "127.0.0.1", user_agent: "node" },
    expect.objectContaining({ name: "Phone", current: true }),
  ]);
});

test("a user gives only the abilities that are theirs to give", async () => {
  const app = await startApp({ abilities: "orders:read", userAbilities: "notes:read" });
  const { id } = await app.register();
  const token = await app.issue(id, ["user", "admin", "orders:read"]);
  const table = [
    [["user", "comments:write", "tickets:write", "newsletter:manage", "notes:read"], 201],
    [["admin"], 403],
    [["user", "*"], 403],
    [["orders:read"], 403],
    [[" admin "], 403],
    [["unknown", "admin"], 403],
    [["Admin"], 422],
    [["unknown"], 422],
    [[], 422],
    ["user", 422],
    [[["admin"]], 422],
    [undefined, 422],
  ];
  for (const [abilities, status] of table)
    expect((await app.post("/me/tokens", { name: "x", abilities }, { token })).status, String(abilities)).toBe(status);
  expect(
    Object.keys(
      (await app.post("/me/tokens", { abilities: ["unknown"], expires_at: "2020-01-01T00:00:00Z" }, { token })).fields,
    ),
  ).toEqual(["name", "abilities", "expires_at"]);
});

test("a faulty expires_at never gives a token that lasts for ever", async () => {
  const app = await startApp();
  const { token } = await app.register();
  for (const expires_at of [
    0,
    "",
    false,
    "0",
    "tomorrow",
    2e12,
    "2029-12-31T23:59:59Z",
    "2030-01-01T00:00:00Z",
    "2031-01-01",
    "2031-01-01T00:00:00",
    "2031-02-30T00:00:00Z",
  ]) {
    const answer = await app.post("/me/tokens", { name: "x", abilities: ["user"], expires_at }, { token });
    expect(Object.keys(answer.fields ?? {}), String(expires_at)).toEqual(["expires_at"]);
  }
});

test("a child never outlasts its parent", async () => {
  const app = await startApp();
  const token = await app.issue((await app.register()).id, ["user"], app.now() + HOUR);
  for (const expires_at of [undefined, null, "2040-01-01T00:00:00Z"]) {
    expect((await app.child(token, ["user"], { expires_at })).expires_at).toBe("2030-01-01T01:00:00+00:00");
  }
});

async function family(app) {
  const root = (await app.register()).token;
  const child = (await app.child(root)).token;
  const grandchild = (await app.child(child)).token;
  return [root, child, grandchild, (await app.child(grandchild)).token];
}

test("revoking a token ends its descendants, and its id is not used again", async () => {
  const app = await startApp();
  const tokens = await family(app);
  expect((await app.delete("/me/tokens/2", undefined, { token: tokens[0] })).data).toEqual({ revoked: 3 });
  expect(await app.statuses(...tokens)).toEqual([200, 401, 401, 401]);
  expect((await app.child(tokens[0])).id).toBe(5);
});

test.each([
  ["keep_children in the query", (app, [token]) => app.delete("/me/tokens/2?keep_children=true", undefined, { token })],
  ["keep_children in the body", (app, [token]) => app.delete("/me/tokens/2", { keep_children: true }, { token })],
  ["logout", (app, [, token]) => app.post("/auth/logout", undefined, { token })],
])("%s ends a token alone, and its children pass to its parent", async (_name, end) => {
  const app = await startApp();
  const tokens = await family(app);
  await end(app, tokens);
  expect(await app.statuses(...tokens)).toEqual([200, 401, 200, 200]);
  expect(await parents(app, tokens[0])).toEqual({ 1: null, 3: 1, 4: 3 });
  await app.delete("/me/tokens/1", undefined, { token: tokens[0] });
  expect(await app.statuses(...tokens)).toEqual([401, 401, 401, 401]);
});

test("no child outlives the revocation of its parent by being made at the same moment", async () => {
  const app = await startApp();
  const { token } = await app.register();
  const stolen = await app.child(token);
  const answers = await times(21, (index) =>
    index === 10
      ? app.delete(`/me/tokens/${stolen.id}`, undefined, { token })
      : app.post("/me/tokens", { name: "copy", abilities: ["user"] }, { token: stolen.token }),
  );
  expect(answers.filter(({ status }) => ![200, 201, 401].includes(status))).toEqual([]);
  expect(await parents(app, token)).toEqual({ 1: null });
});

test("revoking all others spares the caller, admin tokens and other users", async () => {
  const app = await startApp();
  const tokens = await family(app);
  const admin = await app.issue(1, ["user", "admin"]);
  const bo = await app.register("bo@example.com");
  expect((await app.delete("/me/tokens", undefined, { token: tokens[1] })).data).toEqual({ revoked: 3 });
  expect(await app.statuses(...tokens, admin, bo.token)).toEqual([401, 200, 401, 401, 200, 200]);
  expect(await parents(app, tokens[1])).toEqual({ 2: null });
});

test("another user's token and one's own admin token are 404", async () => {
  const app = await startApp();
  const ann = await app.register("ann@example.com");
  const others = [(await app.register("bo@example.com")).token, await app.issue(ann.id, ["user", "admin"])];
  for (const other of others)
    expect((await app.delete(`/me/tokens/${idOf(other)}`, undefined, { token: ann.token })).code).toBe("NOT_FOUND");
  expect(await app.statuses(...others)).toEqual([200, 200]);
  expect(await parents(app, ann.token)).toEqual({ 1: null });
});

test("at 1,000 live tokens the route answers 409, and login still works", async () => {
  const app = await startApp();
  const { id, token, email } = await app.register();
  const row = (index) => ({
    user_id: id,
    name: "x",
    hash: `${index}`,
    abilities: "[]",
    is_admin: 0,
    created_at: 0,
    expires_at: index < 5 ? 1 : null,
  });
  await app.context.store.write((tx) =>
    tx
      .insertInto("tokens")
      .values(Array.from({ length: 1002 }, (_, index) => row(index)))
      .execute(),
  );
  expect(tally(await times(5, () => app.post("/me/tokens", { name: "x", abilities: ["user"] }, { token })))).toEqual({
    201: 2,
    409: 3,
  });
  expect((await app.login(email)).status).toBe(200);
});
