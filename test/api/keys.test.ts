import { sql } from "kysely";
import { expect, test } from "vitest";
import { changeAnyKey, createAnyKey, listAnyKeys } from "../../src/core/keys/owner.js";
import { pruneAll } from "../../src/core/pruning.js";
import { revokeToken } from "../../src/core/tokens/revoke.js";
import { grantAbilities, ungrantAbilities } from "../../src/core/users/grants.js";
import { setPassword } from "../../src/features/passwords/change.js";
import { DAY, formatTime, HOUR, MINUTE } from "../../src/platform/time.js";
import { SERVER, startApp } from "../support/app.js";
import { idOf, PASSWORD, tally, times } from "../support/http.js";
import { CONFIRMED, KEYS_ON, makeKey, rotateKey } from "../support/keys.js";
import { foundOrg, ORG_SETTINGS } from "../support/orgs.js";

// What depends on the database. The rules of input and of who may are in test/keys.

const prune = (app) => pruneAll(app.context, new AbortController().signal);
const rows = (app, table) => app.db.selectFrom(table).selectAll().execute();
const usageOf = async (app, user, key) => (await app.get(`/me/keys/${key.id}`, user)).data.usage;

test("a key outlives logouts, keeps its id, limits and count through rotations, and ends with all its secrets", async () => {
  const app = await startApp(KEYS_ON);
  const first = await app.register();
  const limits = { rate_limit: 4, allowed_addresses: ["127.0.0.0/8"], expires_at: formatTime(app.now() + 30 * DAY) };
  const key = await makeKey(app, first, limits);
  expect(key).toMatchObject({ ...limits, name: "Script", made_by: first.id, rotated_at: null, expired: false });
  expect(await app.dump()).not.toContain(key.token.split("|")[1]);

  const ann = (await app.login(first.email)).data;
  expect((await app.delete("/me/tokens", undefined, ann)).data).toEqual({ revoked: 1, keys_left: 1 });
  expect((await app.get("/me/tokens", ann)).data).toHaveLength(1);
  expect((await app.delete(`/me/tokens/${idOf(key.token)}`, undefined, ann)).status).toBe(404);
  expect(await app.statuses(key.token)).toEqual([200]);

  app.advance(1000);
  const next = await rotateKey(app, ann, key, { grace_seconds: 3600 });
  expect(next).toMatchObject({ ...limits, id: key.id, created_at: key.created_at, rotated_at: formatTime(app.now()) });
  expect(next.grace_ends_at).toBe(formatTime(app.now() + HOUR));
  expect((await app.patch(`/me/keys/${key.id}`, { name: "Renamed", rate_limit: 3 }, ann)).data.name).toBe("Renamed");
  expect(await app.statuses(key.token, next.token)).toEqual([200, 200]);
  expect(await app.statuses(key.token, next.token, ann.token)).toEqual([429, 429, 200]);

  const all = await listAnyKeys(app.context, {}, { page: 1, perPage: 10 });
  expect(all).toMatchObject({ total: 1, items: [{ id: key.id, user_id: first.id, token_id: idOf(next.token) }] });
  expect((await app.delete(`/me/keys/${key.id}`, undefined, ann)).status).toBe(200);
  expect(await app.statuses(key.token, next.token)).toEqual([401, 401]);
  expect((await app.get("/me/keys", ann)).data).toEqual([]);
  const events = (await rows(app, "audit_log")).map(({ event }) => event).filter((event) => event.startsWith("key."));
  expect(events).toEqual(["key.created", "key.rotated", "key.changed", "key.revoked"]);
});

test("recovery ends the keys that are not kept, and a kept one loses its old secret", async () => {
  const app = await startApp(KEYS_ON);
  const ann = await app.register();
  const [kept, lost] = [await makeKey(app, ann), await makeKey(app, ann)];
  const next = await rotateKey(app, ann, kept, { grace_seconds: 3600 });
  const change = { ...CONFIRMED, password: "another horse battery", keep: { keys: [kept.id] } };
  expect((await app.put("/me/password", change, ann)).status).toBe(200);
  expect(await app.statuses(next.token, kept.token, lost.token)).toEqual([200, 401, 401]);
  expect((await app.mail(/password/i)).text.match(/An API key/g)).toHaveLength(1);

  // The owner's revocation of a secret in its grace time ends that alone, and of the newest the key.
  const last = await rotateKey(app, ann, kept, { grace_seconds: 3600 });
  await revokeToken(app.context, SERVER, idOf(next.token));
  expect(await app.statuses(next.token, last.token)).toEqual([401, 200]);
  await revokeToken(app.context, SERVER, idOf(last.token));
  expect(await rows(app, "narthex_api_keys")).toEqual([]);
});

test("a key made or rotated at the same moment as a lost grant or a recovery does not survive it", async () => {
  const app = await startApp(KEYS_ON);
  const other = await app.sibling();
  const ann = await app.register();
  await grantAbilities(app.context, SERVER, ann.id, ["staff"], { unverified: true });
  const body = { name: "Race", abilities: ["profile", "staff"] };
  const rotating = await makeKey(app, ann, body);

  /** Makes and rotates keys on both servers from before a change until after it. Gives their secrets. */
  async function race(change) {
    const secrets = [];
    let [changing, over] = [undefined, false];
    await times(4, async (worker) => {
      for (let wasOver = false; !wasOver && secrets.length < 40; ) {
        wasOver = over;
        const server = worker % 2 ? app : other;
        const { data } = await (worker === 0
          ? server.post(`/me/keys/${rotating.id}/rotate`, {}, ann)
          : server.post("/me/keys", body, ann));
        if (data) secrets.push(data.token);
        changing ??= change().then(() => (over = true));
      }
    });
    await changing;
    expect(secrets.length).toBeGreaterThan(0);
    return secrets;
  }

  await race(() => ungrantAbilities(app.context, SERVER, ann.id, ["staff"]));
  expect((await rows(app, "tokens")).filter(({ abilities }) => abilities.includes("staff"))).toEqual([]);

  body.abilities = ["profile"];
  const secrets = await race(() => setPassword(app.context, SERVER, ann.id, PASSWORD));
  expect(new Set(await app.statuses(...secrets))).toEqual(new Set([401]));
  expect(await rows(app, "narthex_api_keys")).toEqual([]);
});

test("usage is exact across instances, days, a failed write and a stop, and is pruned after 30 days", async () => {
  const app = await startApp(KEYS_ON);
  const other = await app.sibling();
  const ann = await app.register();
  const key = await makeKey(app, ann, { rate_limit: 3 });
  const dayOf = (time) => formatTime(time).slice(0, 10);
  expect(tally(await times(5, () => app.get("/me", key)))).toEqual({ 200: 3, 429: 2 });
  app.advance(DAY);
  other.advance(DAY);

  const rename = (from, to) =>
    app.context.store.write((tx) => sql.raw(`alter table ${from} rename to ${to}`).execute(tx));
  await rename("narthex_key_usage", "key_usage_away");
  expect(await app.statuses(key.token)).toEqual([200]);
  await expect(app.context.usage.flush(Infinity)).rejects.toThrow();
  expect(await app.statuses(key.token)).toEqual([200]);
  await rename("key_usage_away", "narthex_key_usage");

  await other.get("/me", await rotateKey(app, ann, key, CONFIRMED));
  await Promise.all([other.close(), app.context.usage.flush()]);
  const usage = await usageOf(app, ann, key);
  expect(usage).toHaveLength(30);
  expect(usage.slice(-3)).toEqual([
    { day: dayOf(app.now() - 2 * DAY), requests: 0, limited: 0 },
    { day: dayOf(app.now() - DAY), requests: 5, limited: 2 },
    { day: dayOf(app.now()), requests: 3, limited: 0 },
  ]);

  app.advance(29 * DAY);
  await prune(app);
  expect((await rows(app, "narthex_key_usage")).map(({ requests }) => requests)).toEqual([3]);
  expect((await usageOf(app, ann, key))[0].requests).toBe(3);
});

test("the counts of many keys wait for one batch, and never for a whole minute", async () => {
  const app = await startApp(KEYS_ON);
  const { usage } = app.context;
  for (let id = 1; id <= 4500; id++) usage.countKey(id, id === 4500);
  await usage.flush();
  expect(await rows(app, "narthex_key_usage")).toEqual([]);
  app.advance(MINUTE - 15_000);
  const flushed = usage.flush();
  usage.countKey(1, false);
  await flushed;
  await usage.flush(Infinity);
  const written = await rows(app, "narthex_key_usage");
  const sum = (column) => written.reduce((total, row) => total + row[column], 0);
  expect([written.length, sum("requests"), sum("limited")]).toEqual([4500, 4501, 1]);
});

test("one mail tells of a key's last week, and an expired key cannot be revived and is pruned", async () => {
  const app = await startApp({ ...KEYS_ON, tokenExpiration: "365d" });
  const other = await app.sibling();
  const ann = await app.register();
  const endsIn = (days) => makeKey(app, ann, { expires_at: formatTime(app.now() + days * DAY) });
  const [short, long] = [await endsIn(5), await endsIn(10), await makeKey(app, ann)];
  async function remindersAfter(time) {
    for (const server of [app, other]) server.advance(time);
    await Promise.all([prune(app), prune(other)]);
    const mails = (await app.mails()).filter(({ subject }) => /expires/.test(subject));
    return mails.map(({ text }) => text.match(/Key \d+/g));
  }
  expect(await remindersAfter(3 * DAY - MINUTE)).toEqual([]);
  expect(await remindersAfter(MINUTE)).toEqual([[`Key ${long.id}`]]);
  await changeAnyKey(app.context, SERVER, long.id, { name: "Renamed" });
  expect(await remindersAfter(2 * DAY)).toHaveLength(1);

  expect(await app.statuses(short.token)).toEqual([401]);
  expect((await app.get(`/me/keys/${short.id}`, ann)).data.expired).toBe(true);
  expect((await app.post(`/me/keys/${short.id}/rotate`, CONFIRMED, ann)).status).toBe(409);
  expect(await remindersAfter(354 * DAY)).toEqual([[`Key ${long.id}`], ["Key 3"]]);
  expect((await rows(app, "narthex_api_keys")).map(({ id }) => id)).toEqual([3]);
});

test("the mails about an organisation's key go to the members who manage its keys", async () => {
  const app = await startApp({ ...ORG_SETTINGS, keyAbilities: "projects:read" });
  const [ann, bob, cy] = await times(3, (index) => app.admin(`${["ann", "bob", "cy"][index]}@example.com`));
  const org = await foundOrg(app, ann, [
    [bob, "manager"],
    [cy, "member"],
  ]);
  const asked = { name: "Sync", abilities: ["projects:read"], expires_at: app.now() + 8 * DAY };
  const key = await createAnyKey(app.context, SERVER, { orgId: org.id }, asked);
  app.advance(DAY);
  await prune(app);
  const mails = (await app.mails()).filter(({ text }) => text.includes(`Key ${key.id} of Acme`));
  expect(mails.map(({ to, subject }) => `${to}: ${subject}`).sort()).toEqual(
    [ann, bob].flatMap(({ email }) => [`${email}: An API key expires within a week`, `${email}: An API key was made`]),
  );
});
