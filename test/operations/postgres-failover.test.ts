import { describe, expect, onTestFinished, test, vi } from "vitest";
import { startPgBouncer, startStandby } from "../../scripts/postgres-setups.js";
import { freePort, startPostgres } from "../../scripts/services.js";
import { openStore } from "../../src/platform/storage/open.js";
import { databaseFindings } from "../../src/tools/doctor/services/database.js";
import { linkFor, startConsole, visitor } from "../console/support.js";
import { startApp } from "../support/app.js";
import { installation } from "../support/command.js";
import { times } from "../support/http.js";
import { has } from "../support/needs.js";
import { queryPostgres } from "../support/scratch.js";
import { movableName } from "./network.js";
import { diagnoseService, eventually, ownService, probe } from "./support.js";

const urlOf = (...hosts) => `postgres://postgres@${hosts.map(({ port }) => `127.0.0.1:${port}`).join()}/postgres`;

/** It has all that the primary has now, and learns nothing more until it is promoted. */
async function laggingStandby(primary) {
  const standby = await ownService(() => startStandby(primary));
  await queryPostgres(standby.url, "select pg_wal_replay_pause()");
  return standby;
}

async function promote(standby, primary) {
  const [{ lsn }] = await queryPostgres(primary.url, "select pg_current_wal_flush_lsn() as lsn");
  const received = () => queryPostgres(standby.url, "select pg_last_wal_receive_lsn() >= $1 as done", [lsn]);
  await eventually(received).toEqual([{ done: true }]);
  await queryPostgres(standby.url, "select pg_promote()");
}

describe.runIf(has.postgres)("a PostgreSQL standby", () => {
  test.for(["directly", "behind a pooler"])("admits nobody when the name leads to it, %s", async (way, { skip }) => {
    skip(way !== "directly" && !has.pgbouncer);
    const primary = await ownService(startPostgres);
    const name = await movableName(primary);
    // A pooler keeps its clients' connections, and changes the server behind them.
    const door = way === "directly" ? name : await ownService(() => startPgBouncer(urlOf(name)));
    const { app, user, owner } = await startConsole({ databaseUrl: urlOf(door) });
    const [ann, link] = [await app.register(), await linkFor(app, user)];
    const standby = await laggingStandby(primary);
    await app.post("/auth/logout", undefined, ann);
    await queryPostgres(primary.url, "delete from console_sign_ins; delete from narthex_one_time_secrets");
    const bob = await app.register("bob@example.com");
    expect(await queryPostgres(standby.url, "select user_id from tokens")).toEqual([{ user_id: String(ann.id) }]);
    const calls = [
      () => app.get("/me", ann),
      () => app.get("/me", bob),
      () => app.get(`${app.url}/forward-auth`, ann),
      () => owner.get("/owner"),
      () => visitor(app).useLink(link),
      () => app.login(bob.email),
      () => app.get(`${app.url}/readyz`),
    ];
    await times(20, (n) => calls[n % 4]());

    name.leadTo(standby);
    name.cut();
    for (let round = 0; round < 3; round++) for (const call of calls) expect((await call()).status).toBe(503);
    expect(app.logs.join()).toContain("the server is a standby");
    expect(await probe(app, "healthz")).toBe(200);

    name.leadTo(primary);
    if (door !== name) name.cut();
    await eventually(() => app.statuses(ann.token, bob.token)).toEqual([401, 200]);
    await eventually(() => owner.status()).toBe(401);
    await eventually(() => probe(app, "readyz")).toBe(200);
  });

  test("is passed over in a list of hosts, and used once it is the primary", async () => {
    const primary = await ownService(startPostgres);
    const standby = await laggingStandby(primary);
    const nobody = { port: await freePort() };
    const app = await startApp({ databaseUrl: `${urlOf(nobody, standby, primary)}?target_session_attrs=read-write` });
    const [ann, bob] = [await app.register(), await app.register("bob@example.com")];
    await app.post("/auth/logout", undefined, ann);
    const inQuery = `postgres://postgres@/postgres?host=127.0.0.1,127.0.0.1&port=${standby.port},${primary.port}`;
    expect(await installation({ NARTHEX_DATABASE_URL: inQuery }).ok(["user", "list"])).toContain(bob.email);
    expect(await diagnoseService(databaseFindings, { databaseUrl: standby.url })).toMatch(/a standby.* primary's host/);

    await promote(standby, primary);
    await primary.stop();
    await eventually(() => app.statuses(ann.token, bob.token)).toEqual([401, 200]);
    await eventually(async () => (await app.login(ann.email)).status).toBe(200);
  });

  test("is found after its promotion, though the old primary still answers and connections are busy", async () => {
    const primary = await ownService(startPostgres);
    const name = await movableName(primary);
    await (await openStore(primary.url)).close();
    const standby = await laggingStandby(primary);
    await promote(standby, primary);
    await queryPostgres(primary.url, "insert into mail_sent values ('only', 'here', 0)");

    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    onTestFinished(() => void vi.useRealTimers());
    const store = await openStore(urlOf(name));
    onTestFinished(() => store.close());
    const read = () => store.read.selectFrom("mail_sent").selectAll().execute();
    name.leadTo(standby);
    expect(await read()).toHaveLength(1);
    for (let seconds = 0; seconds < 60; seconds += 5) {
      await read();
      vi.advanceTimersByTime(5000);
    }
    expect(await read()).toEqual([]);
  });
});
