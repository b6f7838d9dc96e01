import { sql } from "kysely";
import { expect, test } from "vitest";
import { listKeepable } from "../../src/core/keep.js";
import { pruneAll } from "../../src/core/pruning.js";
import { MOST_ACCESS_TOKENS } from "../../src/features/oauth/access-tokens.js";
import { deleteClient } from "../../src/features/oauth/clients.js";
import { MOST_CONNECTIONS } from "../../src/features/oauth/connections.js";
import { MOST_WAITING } from "../../src/features/oauth/device.js";
import { MOST_REFRESH_TOKENS } from "../../src/features/oauth/refresh.js";
import { MOST_UNAPPROVED } from "../../src/features/oauth/registration.js";
import { setPassword } from "../../src/features/passwords/change.js";
import { countRows } from "../../src/platform/storage/page.js";
import { DAY, HOUR } from "../../src/platform/time.js";
import { SERVER, startApp } from "../support/app.js";
import { PASSWORD, tally, times } from "../support/http.js";
import {
  approvedCode,
  browserBeside,
  CALLBACK,
  connectApp,
  OAUTH,
  oauthPost,
  ownClient,
  refresh,
} from "../support/oauth.js";

// What connected apps ask of the database. The rules of the protocol are in test/oauth.

async function start() {
  const app = await startApp({ ...OAUTH, oauthRegistration: "open", rateKey: "off" });
  const ann = await app.register();
  return { app, ann, browser: await browserBeside(app, ann.token) };
}

async function rowCounts({ db }) {
  const [connections, refreshTokens, accessTokens] = await Promise.all([
    countRows(db.selectFrom("narthex_app_connections")),
    countRows(db.selectFrom("narthex_app_refresh_tokens")),
    countRows(db.selectFrom("tokens").where("kind", "=", "app")),
  ]);
  return { connections, refreshTokens, accessTokens };
}

const NOTHING = { connections: 0, refreshTokens: 0, accessTokens: 0 };

test("a connection ends with its user's word, any of its tokens, a logout everywhere, or a recovery that does not keep it", async () => {
  const { app, ann, browser } = await start();
  const owner = await app.admin();
  const bob = { token: await app.issue(owner.id, ["user"]) };
  const all = [];
  for (const _ of [1, 2, 3, 4]) all.push(await connectApp(app, browser));
  const statuses = () => app.statuses(...all.map(({ token }) => token));
  const listed = (await app.get("/me/apps", ann)).data.reverse();
  expect(listed[0]).toMatchObject({
    client: { id: all[0].client.client_id, name: "Notes", vetted: true },
    address: "127.0.0.1",
  });

  expect((await app.get("/me/apps", bob)).data).toEqual([]);
  expect((await app.delete(`/me/apps/${listed[0].id}`, undefined, bob)).status).toBe(404);
  expect((await app.delete(`/me/apps/${listed[0].id}`, undefined, all[0])).status).toBe(403);
  expect((await app.delete(`/me/apps/${listed[0].id}`, undefined, ann)).status).toBe(200);
  const { id } = await app.db
    .selectFrom("tokens")
    .select("id")
    .where("connection_id", "=", listed[1].id)
    .executeTakeFirst();
  await app.delete(`/admin/tokens/${id}`, undefined, owner);
  expect(await statuses()).toEqual([401, 401, 200, 200]);

  const pending = await approvedCode(browser, all[0].client);
  const change = { current_password: PASSWORD, password: "another horse battery", keep: { apps: [listed[3].id] } };
  expect((await app.put("/me/password", change, ann)).status).toBe(200);
  expect(await statuses()).toEqual([401, 401, 401, 200]);
  expect((await oauthPost(app, "token", all[0].client, pending)).json.error).toBe("invalid_grant");
  expect((await Promise.all(all.map((each) => refresh(app, each)))).map(({ status }) => status)).toEqual([
    400, 400, 400, 200,
  ]);

  await app.delete("/me/tokens", undefined, ann);
  expect(await rowCounts(app)).toEqual(NOTHING);
  const ends = (await app.get("/admin/audit?event=app.disconnected", owner)).data;
  expect(ends.map(({ details }) => details.connection_id).reverse()).toEqual(listed.map(({ id }) => id));
});

test("an app that is kept in a recovery shows where it last got in without consent, and keeps only that way in", async () => {
  const { app, ann, browser } = await start();
  const client = await ownClient(app, { public: false });
  const elsewhere = await browserBeside(app, ann.token, { headers: { "user-agent": "Thief" } });
  const shown = async () => (await listKeepable(app.context, ann.id)).find(({ list }) => list === "apps");
  await connectApp(app, browser, { client });
  app.advance(HOUR);
  const stolen = await connectApp(app, elsewhere, { client });
  expect(await shown()).toMatchObject({ from: { userAgent: "Thief" }, mailed: { added: app.now() } });

  const own = await connectApp(app, browser, { client });
  const { id, from } = await shown();
  expect(from.userAgent).toContain("Firefox");
  const change = { current_password: PASSWORD, password: "another horse battery", keep: { apps: [id] } };
  expect((await app.put("/me/password", change, ann)).status).toBe(200);
  expect((await refresh(app, stolen)).json.error).toBe("invalid_grant");
  expect(await app.statuses(stolen.token, (await refresh(app, own)).json.access_token)).toEqual([401, 200]);
});

test("on two instances, a code works once, refreshes agree, and neither outruns a deletion or a recovery", async () => {
  const { app, ann, browser } = await start();
  const both = [app, await app.sibling()];
  const client = await ownClient(app);
  const code = await approvedCode(browser, client);
  expect(tally(await times(4, (at) => oauthPost(both[at % 2], "token", client, code)))).toEqual({ 200: 1, 400: 3 });
  expect(await rowCounts(app)).toEqual(NOTHING);

  const notes = await connectApp(app, browser);
  const answers = await times(6, (at) => refresh(both[at % 2], notes));
  expect([tally(answers), new Set(answers.map(({ text }) => text)).size]).toEqual([{ 200: 6 }, 1]);

  await connectApp(app, browser, { client });
  const codes = await times(4, () => approvedCode(browser, client));
  const [exchanges] = await Promise.all([
    times(4, (at) => oauthPost(app, "token", client, codes[at])),
    approvedCode(browser, notes.client).then(() => deleteClient(both[1].context, SERVER, client.client_id)),
  ]);
  for (const { status } of exchanges) expect([200, 400, 401]).toContain(status);
  expect(await rowCounts(app)).toEqual({ connections: 1, refreshTokens: 1, accessTokens: 2 });

  // It refreshes without a pause until it is refused, so the recovery falls between two of its requests or into one.
  const recovery = setPassword(both[1].context, SERVER, ann.id, "another horse battery");
  let [answer, last] = [answers[0], undefined];
  while (answer.status === 200) {
    last = answer.json;
    answer = await refresh(app, { ...notes, ...last });
  }
  await recovery;
  expect(await app.statuses(last.access_token)).toEqual([401]);
  expect(await rowCounts(app)).toEqual(NOTHING);
});

test("refreshes, skipped consents and approvals leave a bounded number of rows, and pruning takes the rest", async () => {
  const { app, ann, browser } = await start();
  const client = await ownClient(app, { public: false });
  let current;
  for (let round = 0; round <= MOST_REFRESH_TOKENS; round++) current = await connectApp(app, browser, { client });
  expect(await rowCounts(app)).toEqual({
    connections: 1,
    refreshTokens: MOST_REFRESH_TOKENS,
    accessTokens: MOST_ACCESS_TOKENS,
  });

  const registered = (await app.post(`${app.url}/oauth/register`, { redirect_uris: [CALLBACK] })).json;
  await connectApp(app, browser, { client: registered });
  await app.context.store.write(async (tx) => {
    const { id, ...row } = await tx
      .selectFrom("narthex_app_connections")
      .selectAll()
      .orderBy("id", "desc")
      .executeTakeFirst();
    await tx
      .insertInto("narthex_app_connections")
      .values(Array(MOST_CONNECTIONS - 2).fill({ ...row, refreshed_at: row.refreshed_at - 1 }))
      .execute();
  });
  await connectApp(app, browser, { client: registered });
  expect((await app.get("/me/apps", ann)).data).toHaveLength(MOST_CONNECTIONS);

  const first = current;
  const entries = await countRows(app.db.selectFrom("audit_log"));
  for (const gap of [...Array(24).fill(HOUR), ...Array(13).fill(30 * DAY)]) {
    app.advance(gap);
    current = { client, ...(await refresh(app, current)).json };
  }
  expect(await countRows(app.db.selectFrom("audit_log"))).toBe(entries);
  await pruneAll(app.context, new AbortController().signal);
  expect(await rowCounts(app)).toEqual({ connections: 1, refreshTokens: MOST_REFRESH_TOKENS, accessTokens: 1 });
  expect(await app.db.selectFrom("narthex_app_clients").select("source").execute()).toEqual([{ source: "owner" }]);
  // The token of a year ago is still known for what it is.
  expect((await refresh(app, first)).json.error_description).toMatch(/used already/);
  expect(await rowCounts(app)).toEqual(NOTHING);
});

test("a flood of registrations or device codes pushes out only its like, and honest clients go on", async () => {
  const { app, browser } = await start();
  const register = () => app.post(`${app.url}/oauth/register`, { redirect_uris: [CALLBACK] });
  const tool = await ownClient(app, { device: true });
  const approved = await connectApp(app, browser, { client: (await register()).json });
  const forgotten = (await register()).json;
  const numbers = (count) =>
    sql`with recursive flood (n) as (select 1 union all select n + 1 from flood where n < ${sql.lit(count)})`;
  await app.context.store.write(async (tx) => {
    await sql`${numbers(MOST_UNAPPROVED - 5)} insert into narthex_app_clients (client_id, source, name, redirect_uris, has_device_grant, created_at)
      select 'flood' || n, 'registration', 'Flood', '[]', 0, 0 from flood`.execute(tx);
    await sql`${numbers(MOST_WAITING - 5)} insert into narthex_one_time_secrets (purpose, hash, payload, serial, created_at, expires_at)
      select 'oauth-device', 'flood' || n, '{}', n, 0, ${sql.lit(app.now() + HOUR)} from flood`.execute(tx);
  });
  expect(tally(await times(15, register))).toEqual({ 201: 15 });
  for (let round = 0; round < 10; round++) await oauthPost(app, "device", tool, {});

  const newcomer = (await register()).json;
  expect(await countRows(app.db.selectFrom("narthex_app_clients"))).toBe(MOST_UNAPPROVED + 2);
  expect(await countRows(app.db.selectFrom("narthex_one_time_secrets").where("purpose", "=", "oauth-device"))).toBe(
    MOST_WAITING,
  );
  expect((await refresh(app, { ...approved, client: forgotten })).json.error).toBe("invalid_client");
  expect((await refresh(app, approved)).status).toBe(200);
  await connectApp(app, browser, { client: newcomer });
  const { user_code } = (await oauthPost(app, "device", tool, {})).json;
  expect((await browser.open(`/account/activate?user_code=${user_code}`)).status).toBe(200);

  // Whoever can sign up can also approve their own flood.
  const flooded = { approved_at: sql`${sql.lit(app.now())} + id` };
  await app.context.store.write(async (tx) => {
    await sql`${numbers(50)} insert into narthex_app_clients (client_id, source, name, redirect_uris, has_device_grant, created_at)
      select 'more' || n, 'registration', 'Flood', '[]', 0, 0 from flood`.execute(tx);
    await tx.updateTable("narthex_app_clients").set(flooded).where("name", "=", "Flood").execute();
  });
  await pruneAll(app.context, new AbortController().signal);
  expect(await countRows(app.db.selectFrom("narthex_app_clients").where("name", "=", "Flood"))).toBe(MOST_UNAPPROVED);
  expect((await refresh(app, approved)).status).toBe(200);
});
