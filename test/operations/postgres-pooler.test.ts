import { describe, expect, test } from "vitest";
import { startPgBouncer } from "../../scripts/postgres-setups.js";
import { databaseFindings } from "../../src/tools/doctor/services/database.js";
import { startApp } from "../support/app.js";
import { tally, times } from "../support/http.js";
import { has, postgresUrl } from "../support/needs.js";
import { queryPostgres, scratchPostgres } from "../support/scratch.js";
import { movableName } from "./network.js";
import { connectPostgres, diagnoseService, eventually, ownService } from "./support.js";

// PgBouncer itself sets application_name for each client.
const SESSION = `select array(select name from pg_settings where source = 'session' and name <> 'application_name') as settings,
  (select count(*) from pg_prepared_statements) as statements,
  (select count(*) from pg_locks where locktype = 'advisory' and pid = pg_backend_pid()) as locks`;

async function pooledDatabase(options = {}) {
  const direct = await scratchPostgres();
  return { direct, pooled: (await ownService(() => startPgBouncer(direct, options))).url };
}

describe.runIf(has.postgres && has.pgbouncer)("PgBouncer in transaction mode", () => {
  test("serves instances that start together, and one that restarts", async () => {
    const { pooled } = await pooledDatabase();
    const [first, second] = await times(2, () => startApp({ databaseUrl: pooled }));
    const ann = await first.register();
    await first.statuses(ann.token);
    await first.close();
    const apps = [second, await second.sibling()];
    const answers = await times(40, (n) => apps[n % 2].get(n % 4 < 2 ? "/me" : "/me/tokens", ann));
    expect(tally(answers)).toEqual({ 200: 40 });
    await apps[0].post("/auth/logout", undefined, ann);
    expect(await apps[1].statuses(ann.token)).toEqual([401]);
  });

  test("hands its other clients a session with nothing of Narthex's in it", async () => {
    const { pooled } = await pooledDatabase({ connections: 1 });
    const before = await queryPostgres(pooled, SESSION);
    const app = await startApp({ databaseUrl: pooled, databaseSchema: "auth" });
    expect((await app.get("/me/tokens", await app.register())).status).toBe(200);
    expect(await queryPostgres(pooled, SESSION)).toEqual(before);
  });

  test("lets nothing that another client left in a session lead Narthex out of its schema", async () => {
    const { pooled } = await pooledDatabase({ connections: 1 });
    const app = await startApp({ databaseUrl: pooled, databaseSchema: "auth" });
    const ann = await app.register();
    await queryPostgres(pooled, "set search_path = public; create temporary table users (like auth.users)");
    expect(await app.statuses(ann.token)).toEqual([200]);
    expect((await app.login(ann.email)).status).toBe(200);
  });

  test("is left with no abandoned queries while a table is locked", async () => {
    const { direct, pooled } = await pooledDatabase();
    const app = await startApp({ databaseUrl: pooled });
    const ann = await app.register();
    const locker = await connectPostgres(direct);
    await locker.query("begin; lock table token_usage");
    expect(await app.statuses(ann.token)).toEqual([503]);
    const waiting = `select 1 from pg_stat_activity
      where datname = current_database() and wait_event_type = 'Lock' and query like 'select t.id%'`;
    await eventually(() => queryPostgres(direct, waiting)).toEqual([]);
    await locker.query("rollback");
  });

  test("has its refusals explained by doctor", async () => {
    const { pooled } = await pooledDatabase();
    const diagnose = (databaseUrl) => diagnoseService(databaseFindings, { databaseUrl });
    expect(await diagnose(pooled)).toBe("");
    expect(await diagnose(`${pooled}_x`)).toMatch(/no such database.* Create the database/);
    expect(await diagnose(`${pooled}?options=-csearch_path%3Dauth`)).toMatch(/options.* set NARTHEX_DATABASE_SCHEMA/);
  });
});

test.runIf(has.postgres)("a token check is one round trip", async () => {
  const url = new URL(await scratchPostgres());
  const name = await movableName(new URL(postgresUrl));
  url.port = name.port;
  const app = await startApp({ databaseUrl: url.href, databaseSchema: "auth" });
  await app.context.store.findToken({ id: undefined, hash: "a hash" });

  // The settings, the statement and the protocol's Sync were all sent before any answer.
  const [sent] = name.sent.filter((chunk) => chunk.includes("a hash"));
  expect(sent.toString("latin1")).toMatch(/pg_is_in_recovery.*search_path.*a hash/s);
  expect([...sent.subarray(-5)]).toEqual([0x53, 0, 0, 0, 4]);
});
