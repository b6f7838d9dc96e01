import { expect, test } from "vitest";
import { pruneTokens } from "../../src/core/tokens/prune.js";
import { restrictToken } from "../../src/core/tokens/restrict.js";
import { revokeToken } from "../../src/core/tokens/revoke.js";
import { rotateToken } from "../../src/core/tokens/rotate.js";
import { DAY, HOUR, MINUTE, SECOND } from "../../src/platform/time.js";
import { SERVER, START, startApp } from "../support/app.js";
import { idOf, times } from "../support/http.js";

const rotate = (app, token, body = undefined) => app.post("/auth/rotate", body, { token });

test("the successor has the same name, abilities and end, and the old token works for a minute", async () => {
  const app = await startApp();
  const old = await app.issue((await app.register()).id, ["user", "tickets:write"], START + DAY);
  const { status, data } = await rotate(app, old);
  expect(status).toBe(200);
  expect(data).toMatchObject({
    parent_id: 2,
    name: "issued",
    abilities: ["user", "tickets:write"],
    expires_at: "2030-01-02T00:00:00+00:00",
  });
  expect(data.token).toMatch(/^3\|[A-Za-z0-9]{40}[0-9a-f]{8}$/);
  expect(await app.dump()).not.toContain(data.token.slice(2, 42));

  app.advance(MINUTE - 1);
  expect((await rotate(app, old, { grace_seconds: 86_400 })).data.token).toBe(data.token);
  expect((await app.post("/me/tokens", { name: "x", abilities: ["user"] }, { token: old })).code).toBe("CONFLICT");
  expect(await app.statuses(old, data.token)).toEqual([200, 200]);
  app.advance(1);
  expect(await app.statuses(old, data.token)).toEqual([401, 200]);
});

test("rotations at once get one successor, even from servers with different prefixes", async () => {
  const first = await startApp({ tokenPrefix: "one_" });
  const second = await first.sibling({ tokenPrefix: "two_" });
  const { token } = await first.register();
  const successors = new Set(
    (await times(20, (index) => rotate(index % 2 ? first : second, token))).map(({ data }) => data.token),
  );
  expect(await first.statuses(...successors)).toEqual([200]);
});

test("the grace time is from nothing to a day", async () => {
  const app = await startApp();
  const { token } = await app.register();
  for (const grace_seconds of [-1, 86_401, 1.5, "60"])
    expect((await rotate(app, token, { grace_seconds })).status).toBe(422);
  const { data } = await rotate(app, token, { grace_seconds: 0 });
  expect(await app.statuses(token, data.token)).toEqual([401, 200]);
});

test("the API never rotates a token with admin", async () => {
  const app = await startApp();
  const { id, token } = await app.admin();
  for (const admin of [token, await app.issue(id, ["user", "admin"])])
    expect((await rotate(app, admin)).code).toBe("FORBIDDEN");
});

test.each([
  ["logging the successor out", (app, _old, successor) => app.post("/auth/logout", undefined, { token: successor })],
  ["revoking the successor", (app, _old, successor) => revokeToken(app.context, SERVER, idOf(successor))],
  ["revoking the old token", (app, old) => revokeToken(app.context, SERVER, idOf(old))],
  ["revoking all others with the old token", (app, old) => app.delete("/me/tokens", undefined, { token: old })],
])("%s ends both", async (_name, end) => {
  const app = await startApp();
  const { token } = await app.register();
  const successor = (await rotate(app, token)).data.token;
  await end(app, token, successor);
  expect(await app.statuses(token, successor)).toEqual([401, 401]);
});

test.each([
  ["its grace time ends", (app) => app.advance(MINUTE)],
  ["it logs out", (app, old) => app.post("/auth/logout", undefined, { token: old })],
  [
    "it is pruned",
    (app) => {
      app.advance(2 * DAY);
      return pruneTokens(app.context, SERVER);
    },
  ],
])("when %s, a rotated token's children pass to its successor", async (_name, end) => {
  const app = await startApp();
  const { token: root } = await app.register();
  const old = await app.child(root);
  const child = await app.child(old.token);
  const successor = (await rotate(app, old.token)).data;
  await end(app, old.token);

  const listed = (await app.get("/me/tokens", { token: root })).data.map(({ id, parent_id }) => [id, parent_id]);
  expect(listed).toEqual([
    [successor.id, 1],
    [child.id, successor.id],
    [1, null],
  ]);
  await app.delete(`/me/tokens/${successor.id}`, undefined, { token: root });
  expect(await app.statuses(root, child.token)).toEqual([200, 401]);
});

test.each([
  ["its parent", 1],
  ["the stolen token, though it has ended", 2],
])("a thief cannot rotate out of reach of revoking %s", async (_name, id) => {
  const app = await startApp();
  const { token: root } = await app.register();
  let { token } = await app.child(root);
  for (let round = 0; round < 6; round++) {
    token = (await rotate(app, token, { grace_seconds: round % 3 })).data.token;
    app.advance(SECOND);
  }
  const copy = await app.child(token);
  await revokeToken(app.context, SERVER, id);
  expect(await app.statuses(token, copy.token)).toEqual([401, 401]);
});

test("on the server the successor is no child, lives anew, and is out of the old token's reach", async () => {
  const app = await startApp();
  const old = await app.issue((await app.register()).id, ["user"], START + 10 * DAY);
  app.advance(9 * DAY);
  const successor = await rotateToken(app.context, SERVER, idOf(old));
  expect(successor).toMatchObject({ parent_id: null, expires_at: "2030-01-20T00:00:00+00:00" });
  expect((await rotate(app, old)).status).toBe(409);
  await expect(rotateToken(app.context, SERVER, idOf(old))).rejects.toThrow(`Its successor is token ${successor.id}`);

  app.advance(HOUR - 1);
  expect(await app.statuses(old)).toEqual([200]);
  app.advance(1);
  expect(await app.statuses(old, successor.token)).toEqual([401, 200]);
  app.advance(10 * DAY);
  await expect(rotateToken(app.context, SERVER, successor.id)).rejects.toThrow("has expired");
});

test("a token in its grace time ends when its successor is rotated away, and loses what that one loses", async () => {
  const app = await startApp();
  const leaked = await app.issue((await app.register()).id, ["user", "tickets:write"]);
  const { id } = (await rotate(app, leaked, { grace_seconds: 86_400 })).data;
  await expect(restrictToken(app.context, SERVER, idOf(leaked), [])).rejects.toThrow(`successor is token ${id}`);
  await restrictToken(app.context, SERVER, id, ["user"]);
  expect([(await app.get("/me/tickets", { token: leaked })).status, ...(await app.statuses(leaked))]).toEqual([
    403, 200,
  ]);

  const { token } = await rotateToken(app.context, SERVER, id, 0);
  expect(await app.statuses(leaked, token)).toEqual([401, 200]);
});

test("rotating again and again does not pile up live tokens", async () => {
  const app = await startApp();
  const first = await app.register();
  let { token } = first;
  for (let count = 0; count < 200; count++) ({ token } = (await rotate(app, token)).data);
  expect((await rotate(app, token)).code).toBe("CONFLICT");
  const last = await rotate(app, token, { grace_seconds: 0 });
  expect(await app.statuses(first.token, token, last.data.token)).toEqual([401, 401, 200]);
});
