import { expect, test } from "vitest";
import { pruneTokens } from "../../src/core/tokens/prune.js";
import { DAY, HOUR, MINUTE, SECOND } from "../../src/platform/time.js";
import { SERVER, START, startApp } from "../support/app.js";
import { idOf } from "../support/http.js";

const usage = (app, token) =>
  app.db.selectFrom("token_usage").selectAll().where("token_id", "=", idOf(token)).executeTakeFirst();

test("a token lives until it is revoked, or until its own end", async () => {
  const app = await startApp();
  const { id, token } = await app.register();
  const ending = await app.issue(id, ["user"], START + HOUR);
  app.advance(HOUR - 1);
  expect(await app.statuses(ending)).toEqual([200]);
  app.advance(1);
  expect(await app.statuses(ending)).toEqual([401]);
  app.advance(10_000 * DAY);
  expect((await app.get("/me/tokens", { token })).json).toMatchObject({ data: [{ id: 1 }], pagination: { total: 1 } });
});

test("a configured age ends existing tokens too, and other settings cannot revive one made under it", async () => {
  const plain = await startApp();
  const old = await plain.register();
  const aged = await plain.sibling({ tokenExpiration: "60" });
  const young = (await aged.login(old.email)).data.token;
  expect((await aged.get("/me/tokens", { token: young })).data.map((token) => token.expires_at)).toEqual(
    Array(2).fill("2030-01-01T01:00:00+00:00"),
  );

  for (const app of [plain, aged]) app.advance(HOUR);
  expect(await aged.statuses(old.token, young)).toEqual([401, 401]);
  expect(await plain.statuses(old.token, young)).toEqual([200, 401]);
});

test("a token in use lives on, a forgotten one ends, and its children pass to its parent", async () => {
  const app = await startApp({ tokenIdleExpiration: "30d" });
  const { token } = await app.register();
  const forgotten = (await app.child(token)).token;
  const grandchild = (await app.child(forgotten)).token;
  for (let month = 0; month < 3; month++) {
    app.advance(29 * DAY);
    expect(await app.statuses(token, grandchild)).toEqual([200, 200]);
  }
  expect(await app.statuses(forgotten)).toEqual([401]);
  expect((await app.get("/me/tokens", { token })).data).toMatchObject([{ id: 3, parent_id: 1 }, { id: 1 }]);
});

test("a refused request does not keep a token alive", async () => {
  const app = await startApp({ tokenIdleExpiration: "1h" });
  const { token } = await app.register();
  app.advance(59 * MINUTE);
  expect((await app.get("/me/tickets", { token })).status).toBe(403);
  app.advance(MINUTE);
  expect(await app.statuses(token)).toEqual([401]);
});

test("a first use is written by itself, later ones once a minute, and the rest at shutdown", async () => {
  const app = await startApp();
  const { id } = await app.register();
  const token = await app.issue(id, ["user", "tickets:write", "comments:write"]);
  await app.get("/me", { token });
  await expect
    .poll(() => usage(app, token), { timeout: 20_000 })
    .toMatchObject({ last_used_at: START, abilities: "user," });

  app.advance(30 * SECOND);
  await app.get("/me/tickets", { token });
  await app.get("/me/newsletter", { token });
  await app.context.usage.flush();
  expect(await usage(app, token)).toMatchObject({ last_used_at: START, abilities: "user," });
  app.advance(30 * SECOND);
  await app.context.usage.flush();
  expect(await usage(app, token)).toMatchObject({
    last_used_at: START + 30 * SECOND,
    abilities: "user,tickets:write,",
  });

  await app.get("/me", { token });
  const other = await app.sibling();
  await app.close();
  expect(await usage(other, token)).toMatchObject({ last_used_at: START + MINUTE, abilities: "user,tickets:write," });
});

test("the use of a token that has since been revoked does not hold up the others", async () => {
  const app = await startApp();
  const { token } = await app.register();
  await app.post("/auth/logout", undefined, { token: (await app.child(token)).token });
  await app.context.usage.flush();
  expect(await app.db.selectFrom("token_usage").select("token_id").execute()).toEqual([{ token_id: 1 }]);
});

test("pruning deletes what expired over a day ago", async () => {
  const app = await startApp();
  const { id } = await app.register();
  await app.issue(id, ["user"], START + HOUR);
  await app.issue(id, ["user"], START + 3 * HOUR);
  app.advance(DAY + 2 * HOUR);
  expect(await pruneTokens(app.context, SERVER)).toBe(1);
  expect(await app.db.selectFrom("tokens").select("id").orderBy("id").execute()).toEqual([{ id: 1 }, { id: 3 }]);
});
