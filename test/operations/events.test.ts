import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { startPgBouncer } from "../../scripts/postgres-setups.js";
import { audit } from "../../src/core/audit.js";
import { createUser } from "../../src/core/users/manage.js";
import { drained, gate, startReceiver } from "../events/support.js";
import { SERVER, startApp } from "../support/app.js";
import { installation } from "../support/command.js";
import { times } from "../support/http.js";
import { has } from "../support/needs.js";
import { queryPostgres, scratchPostgres } from "../support/scratch.js";
import { connectPostgres, DATABASES, eventually, installOn, openSqliteFile, ownService, scrape } from "./support.js";

const create = (name) => ["user", "create", "--email", `${name}@example.com`, "--name", name];
const stateOf = async (narthex) => JSON.parse(await narthex.ok(["events", "status", "--json"]))[0];

for (const { kind, available } of DATABASES) {
  test.runIf(available)(`${kind}: a kill in mid-delivery and a receiver that is down lose nothing`, async () => {
    const held = gate();
    const receiver = await startReceiver(() => held.then(() => 500));
    const narthex = await installOn(kind, receiver.env);
    const killed = await narthex.serve();
    const ann = await killed.register();
    await eventually(() => receiver.attempts).toHaveLength(1);
    await killed.stop("SIGKILL");
    receiver.down();
    await narthex.ok(["user", "ban", ann.email]);

    const server = await narthex.serve({ NARTHEX_METRICS_PORT: "0" });
    const bob = await server.register("bob@example.com");
    await narthex.ok(["user", "unban", ann.email]);
    await eventually(
      async () => (await scrape(server))['narthex_event_attempts_total{outcome="retried"}'],
    ).toBeGreaterThan(1);
    expect(await scrape(server)).toMatchObject({ 'narthex_events_waiting{receiver="webhook"}': 4 });

    receiver.answer = () => 200;
    await receiver.up();
    await eventually(async () => (await scrape(server))['narthex_events_waiting{receiver="webhook"}']).toBe(0);
    expect(receiver.of(ann)).toEqual(["user.registered", "user.banned", "user.unbanned"]);
    expect(receiver.of(bob)).toEqual(["user.registered"]);
    const [first, again] = receiver.attempts.filter(({ data }) => data.user_id === ann.id);
    expect(again.headers["webhook-id"]).toBe(first.headers["webhook-id"]);
  });
}

test("a command neither starts a subscription, nor keeps it alive, nor delivers", async () => {
  const receiver = await startReceiver();
  const narthex = await installOn("sqlite", receiver.env);
  await narthex.ok(create("ann"));
  expect(await stateOf(narthex)).toBeUndefined();
  await (await narthex.serve()).stop();
  const database = openSqliteFile(narthex.database);
  database.exec("update event_receivers set attended_at = 0");

  await narthex.ok(create("bob"));
  await narthex.ok(["events", "retry"]);
  expect(await stateOf(narthex)).toMatchObject({ waiting: 1, attended_at: "1970-01-01T00:00:00+00:00" });
  expect(receiver.attempts).toEqual([]);
  expect(await narthex.ok(["events", "drop", "webhook"])).toMatch(/with 1 undelivered event$/);
  expect((await narthex.run(["events", "drop", "webhook"])).status).toBe(1);
});

test("doctor reports what is set aside, and its command has the server deliver it", async () => {
  const receiver = await startReceiver(() => 500);
  const narthex = await installOn("sqlite");
  const server = await narthex.serve(receiver.env);
  const ann = await server.register();
  const database = openSqliteFile(narthex.database);
  await eventually(() => {
    database.exec("update event_queue set first_failed_at = 0 where ordering_key > 0");
    return database.prepare("select ordering_key from event_queue").pluck().get();
  }).toBeNull();

  const findings = JSON.parse((await narthex.run(["doctor", "--json"])).stdout);
  const { command } = findings.find(({ kind }) => kind === "undelivered_events");
  expect(await narthex.ok(["events", "status"])).toMatch(/user\.registered \(\d+ attempts?, set aside\): .*500/);
  receiver.answer = () => 200;
  expect(await narthex.ok(command.split(" ").slice(1))).toBe("Queued 1 event again");
  await eventually(() => receiver.of(ann)).toEqual(["user.registered"]);
});

describe("what waits is carried, and nothing that was delivered", () => {
  async function withBacklog() {
    const receiver = await startReceiver();
    const narthex = await installOn("sqlite", receiver.env);
    const server = await narthex.serve();
    await server.register();
    await eventually(() => receiver.accepted).toHaveLength(1);
    await server.stop();
    await narthex.ok(create("bob"));
    async function continuesOn(database) {
      const moved = installation({ ...receiver.env, NARTHEX_DATABASE_URL: database });
      await (await moved.serve()).register("cat@example.com");
      await eventually(async () => (await stateOf(moved)).waiting).toBe(0);
      expect(receiver.accepted.map(({ user }) => user.email.slice(0, 3)).sort()).toEqual(["ann", "bob", "cat"]);
    }
    return { narthex, continuesOn };
  }

  test("by backup", async () => {
    const { narthex, continuesOn } = await withBacklog();
    const path = join(narthex.folder, "backup.sqlite");
    await narthex.ok(["backup", path]);
    await continuesOn(path);
  });

  test.runIf(has.postgres)("by copy", async () => {
    const { narthex, continuesOn } = await withBacklog();
    const to = await scratchPostgres();
    await narthex.ok(["copy", "--to", to]);
    await continuesOn(to);
  });
});

describe.runIf(has.postgres)("on PostgreSQL", () => {
  test("an event that commits after later ones were delivered is delivered", async () => {
    const receiver = await startReceiver();
    const narthex = await installOn("postgres", receiver.env);
    const [one, two] = await times(2, () => narthex.serve());
    const ann = await one.register();

    // Her ban has drawn its id when it reaches this trigger, and then waits before its commit.
    const blocker = await connectPostgres(narthex.database);
    await blocker.query(`create function hold() returns trigger language plpgsql as
        $$ begin perform pg_advisory_xact_lock(1); return null; end $$;
      create trigger hold after insert on audit_log for each row when (new.event = 'user.banned') execute function hold();
      select pg_advisory_lock(1)`);
    const ban = narthex.ok(["user", "ban", ann.email]);
    const waiters =
      "select 1 from pg_locks l join pg_database d on d.oid = l.database where not granted and datname = current_database()";
    await eventually(async () => (await blocker.query(waiters)).rowCount).toBe(1);
    const bob = await two.register("bob@example.com");
    await eventually(() => receiver.of(bob)).toHaveLength(1);
    await blocker.query("select pg_advisory_unlock(1)");
    await ban;

    await eventually(() => receiver.of(ann)).toEqual(["user.registered", "user.banned"]);
    const [, later, earlier] = receiver.accepted;
    expect(earlier.id).toBeLessThan(later.id);
  });

  test.for(["directly", "through PgBouncer"])(
    "two instances whose commits overtake each other deliver all, in order, one at a time, %s",
    async (way, { skip }) => {
      skip(way !== "directly" && !has.pgbouncer);
      const direct = await scratchPostgres();
      const databaseUrl =
        way === "directly" ? direct : (await ownService(() => startPgBouncer(direct, { connections: 10 }))).url;
      const active = { one: 0, two: 0 };
      const overlaps = [];
      const answerAs = (name, other) => async (event) => {
        if (active[other] > 0) overlaps.push(event.id);
        active[name]++;
        await new Promise((resolve) => setTimeout(resolve, event.id % 7));
        active[name]--;
        // Each tenth fails once.
        if (event.id % 10 === 0 && !failed.has(event.id)) return failed.add(event.id) && 500;
        accepted.push(event);
        return 200;
      };
      const failed = new Set();
      const accepted = [];
      const [first, second] = [
        await startReceiver(answerAs("one", "two")),
        await startReceiver(answerAs("two", "one")),
      ];
      const one = await startApp({ ...first.settings, databaseUrl, databaseSchema: "auth", mustNotWait: false });
      const two = await one.sibling(second.settings);

      const numbers = Array.from({ length: 15 }, (_, n) => n);
      await times(6, async (index) => {
        for (const n of numbers) {
          const { context } = (index + n) % 2 ? one : two;
          await context.store.write(async (tx) => {
            await audit(context, tx, SERVER, { event: "user.renamed", userId: index + 1, details: { n } });
            await new Promise((resolve) => setTimeout(resolve, (index * n) % 40));
          });
        }
      });
      await eventually(() => {
        for (const app of [one, two]) app.advance(100);
        return accepted.length;
      }).toBe(90);

      expect(overlaps).toEqual([]);
      for (let user = 1; user <= 6; user++) {
        expect(accepted.filter(({ user_id }) => user_id === user).map(({ details }) => details.n)).toEqual(numbers);
      }
    },
  );

  test("the tables can be in a schema of their own, which can be renamed", async () => {
    const receiver = await startReceiver();
    const databaseUrl = await scratchPostgres();
    const before = await startApp({ ...receiver.settings, databaseUrl, databaseSchema: "auth" });
    await before.close();
    await queryPostgres(databaseUrl, "alter schema auth rename to accounts");
    const app = await before.sibling({ databaseSchema: "accounts" });
    const ann = await createUser(app.context, SERVER, { name: "Ann", email: "ann@example.com" });
    await drained(app);
    expect(receiver.of(ann)).toEqual(["user.created"]);
  });
});
