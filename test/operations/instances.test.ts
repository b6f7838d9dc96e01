import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, test } from "vitest";
import { startRedis } from "../../scripts/services.js";
import { tally, times } from "../support/http.js";
import { startSmtp } from "../support/mail.js";
import { has } from "../support/needs.js";
import { queryPostgres } from "../support/scratch.js";
import { connectPostgres, DATABASES, eventually, installOn, keepBusy, logsOf, ownService, probe } from "./support.js";

/** Two processes that start at the same moment on an empty database. */
async function twoInstances(kind, env = {}) {
  const narthex = await installOn(kind, env);
  const servers = await times(2, () => narthex.serve());
  return { narthex, servers, either: (n) => servers[n % 2] };
}

for (const { kind, available } of DATABASES) {
  describe.runIf(available)(`two instances on ${kind}`, () => {
    test("hold a revocation and a ban from the very next request", async () => {
      const { narthex, servers, either } = await twoInstances(kind);
      const ann = await either(0).register();
      const owner = await either(1).register("owner@example.com");
      const admin = await narthex.ok([
        "token",
        "create",
        "--email",
        owner.email,
        "--name",
        "a",
        "--abilities",
        "admin",
      ]);
      // Checks are batched, and none may join a batch that left before the change.
      const rest = keepBusy(4, (n) => either(n).statuses(owner.token));

      for (let round = 0; round < 20; round++) {
        const [here, there] = round % 2 ? servers : servers.toReversed();
        const { id, token } = await here.child(ann.token);
        expect(await there.statuses(token)).toEqual([200]);
        await here.post(`/admin/users/${ann.id}/ban`, {}, { token: admin });
        expect((await there.get("/me", { token })).code).toBe("ACCOUNT_BANNED");
        await here.post(`/admin/users/${ann.id}/unban`, {}, { token: admin });
        expect(await there.statuses(token)).toEqual([200]);
        await here.delete(`/me/tokens/${id}`, undefined, ann);
        expect(await there.statuses(token)).toEqual([401]);
      }
      await rest();
    });

    test("give twenty rotations at once the same successor", async () => {
      const { either } = await twoInstances(kind);
      const { token } = await either(0).register();
      const answers = await times(20, (n) => either(n).post("/auth/rotate", {}, { token }));
      expect(tally(answers)).toEqual({ 200: 20 });
      expect(new Set(answers.map(({ data }) => data.token)).size).toBe(1);
      expect((await either(1).get("/me/tokens", answers[0].data)).data).toHaveLength(2);
    });

    test("send each mail once", async () => {
      const smtp = await startSmtp();
      const { servers, either } = await twoInstances(kind, { NARTHEX_SMTP_URL: smtp.url });
      const emails = await times(30, async (n) => (await either(n).register(`user${n}@example.com`)).email);
      await eventually(() => smtp.mails.length).toBeGreaterThanOrEqual(30);
      const verified = await times(30, (n) => either(n).post("/auth/verify-email", { token: smtp.mails[n].secret }));
      await Promise.all(servers.map((server) => server.stop()));
      expect(smtp.mails.map(({ to }) => to).sort()).toEqual(emails.sort());
      expect(tally(verified)).toEqual({ 200: 30 });
    });
  });
}

describe.runIf(has.postgres)("instances on PostgreSQL", () => {
  test("do not take a token for idle that is in use on another", async () => {
    const { either } = await twoInstances("postgres", { NARTHEX_TOKEN_IDLE_EXPIRATION: "4s" });
    const used = await either(0).register();
    const unused = await either(0).child(used.token);
    const rest = keepBusy(1, () =>
      either(0)
        .statuses(used.token)
        .then(() => sleep(100)),
    );
    // Processes have real clocks.
    await sleep(4500);
    expect(await either(1).statuses(used.token, unused.token)).toEqual([200, 401]);
    await rest();
  });

  test("write the same uses at once, beside a revocation, without a deadlock", async () => {
    const { narthex, servers, either } = await twoInstances("postgres");
    const ann = await either(0).register();
    const tokens = await times(20, (n) => either(n).child(ann.token));
    const ids = tokens.map(({ id }) => id).sort((a, b) => a - b);
    const revoker = await connectPostgres(narthex.database);
    // Slow rows make the batches overlap.
    await revoker.query(`
      create function dawdle() returns trigger language plpgsql as 'begin perform pg_sleep(0.02); return new; end';
      create trigger dawdle before insert on token_usage for each row execute function dawdle()`);
    for (const [n, { token }] of tokens.entries()) {
      await Promise.all([either(0).statuses(token), either(1).statuses(tokens.at(-n - 1).token)]);
    }

    // The revocation takes its rows against the order of the batches, which both write as they shut down.
    await revoker.query(`begin; delete from tokens where id = ${ids.at(-1)}`);
    const ended = Promise.all(servers.map((server) => server.stop()));
    const sleeping = "select 1 from pg_stat_activity where datname = current_database() and wait_event = 'PgSleep'";
    const writing = async () => (await queryPostgres(narthex.database, sleeping)).length > 0;
    await eventually(async () => either(0).process.exitCode !== null || writing()).toBe(true);
    await revoker.query(`delete from tokens where id = ${ids[0]}; commit`);
    await ended;

    expect(servers.flatMap(logsOf).filter(({ error }) => error)).toEqual([]);
    expect((await revoker.query("select 1 from token_usage where token_id = any($1)", [ids])).rowCount).toBe(18);
  });

  test("are not held up for good by one that froze inside a transaction", async () => {
    const { narthex, either } = await twoInstances("postgres");
    const ann = await either(0).register();
    const locker = await connectPostgres(narthex.database);
    await locker.query("begin; lock table audit_log");
    either(0)
      .post("/auth/logout", undefined, ann)
      .catch(() => {});
    const waiting =
      "select 1 from pg_stat_activity where datname = current_database() and query like 'insert into _audit%'";
    await eventually(() => queryPostgres(narthex.database, waiting)).toHaveLength(1);
    either(0).process.kill("SIGSTOP");
    await locker.query("rollback");
    await eventually(async () => (await either(1).post("/auth/logout", undefined, ann)).status).toBe(200);
  });

  test("count per process without Redis, and say so", async () => {
    const { servers, either } = await twoInstances("postgres", { NARTHEX_RATE_PUBLIC: "5" });
    expect(tally(await times(30, (n) => either(n).get("/health")))).toEqual({ 200: 10, 429: 20 });
    for (const server of servers) expect(server.output.stderr).toContain("rate limits are counted per process");
  });

  test.runIf(has.redis)("share exact limits through Redis", async () => {
    const redis = await ownService(startRedis);
    const { servers, either } = await twoInstances("postgres", { NARTHEX_REDIS_URL: redis.url, NARTHEX_RATE_ME: "" });
    const ann = await either(0).register();
    for (const server of servers) expect(await probe(server, "readyz")).toBe(200);

    const answers = await times(200, (n) => either(n).get("/me", ann));
    expect(tally(answers)).toEqual({ 200: 120, 429: 80 });
    expect(new Set(answers.map(({ headers }) => headers.get("x-ratelimit-remaining"))).size).toBe(120);

    const guesses = await times(30, (n) => either(n).login("nobody@example.com"));
    expect(tally(guesses)).toEqual({ 401: 20, 429: 10 });
    for (const server of servers) expect(server.output.stderr).not.toContain("per process");
  });
});
