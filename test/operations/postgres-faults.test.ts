import { describe, expect, test } from "vitest";
import { startPostgres } from "../../scripts/services.js";
import { installation, NO_LIMITS_ENV } from "../support/command.js";
import { times } from "../support/http.js";
import { has } from "../support/needs.js";
import { queryPostgres } from "../support/scratch.js";
import { connectPostgres, eventually, installOn, keepBusy, ownService, probe, scrape, timed } from "./support.js";

const WAITING = "select 1 from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'";

async function onOwnPostgres() {
  const postgres = await ownService(startPostgres);
  const narthex = installation({ NARTHEX_DATABASE_URL: postgres.url, NARTHEX_METRICS_PORT: "0", ...NO_LIMITS_ENV });
  const server = await narthex.serve();
  return { postgres, server, ann: await server.register() };
}

describe.runIf(has.postgres)("PostgreSQL", () => {
  test.each([
    ["stopped", "stop", "start"],
    ["frozen", "freeze", "thaw"],
  ])("%s gives 503 within five seconds, never 401, and recovers", async (_name, fail, mend) => {
    const { postgres, server, ann } = await onOwnPostgres();
    const calls = [
      () => server.get("/me", ann),
      () => server.get(`${server.url}/forward-auth`, ann),
      () => server.get(`${server.url}/readyz`),
      () => server.get("/posts"),
      () => server.login(ann.email),
      () => server.patch("/me", { name: "Anne", current_password: "correct horse battery" }, ann),
    ];
    const seen = new Set();
    const rest = keepBusy(calls.length, async (n) => seen.add((await calls[n]()).status));
    await eventually(() => seen.has(200)).toBe(true);

    await postgres[fail]();
    // More at once than there are connections.
    const [samples, answers] = await Promise.all([scrape(server), times(30, (n) => timed(calls[n % calls.length]))]);
    for (const { status, code, headers, ms } of answers) {
      expect([status, code, headers.get("retry-after")]).toEqual([503, "UNAVAILABLE", "2"]);
      expect(ms).toBeLessThan(5000);
    }
    expect(await probe(server, "healthz")).toBe(200);
    expect(samples.narthex_database_up).toBe(0);
    expect(samples).not.toHaveProperty("narthex_mail_queue_length");

    await postgres[mend]();
    await eventually(() => probe(server, "readyz")).toBe(200);
    await rest();
    expect([...seen].sort()).toEqual([200, 503]);
    for (const call of calls) expect((await call()).status).toBe(200);
    expect(await scrape(server)).toMatchObject({
      narthex_database_up: 1,
      narthex_mail_queue_length: expect.any(Number),
    });
  });

  test("frozen does not keep the server from shutting down", async () => {
    const { postgres, server, ann } = await onOwnPostgres();
    await times(10, () => server.get("/me/tokens", ann));
    postgres.freeze();
    const { status, stderr } = await server.stop();
    expect(status, stderr).toBe(0);
  });

  test("is left with no abandoned queries while a table is locked", async () => {
    const narthex = await installOn("postgres");
    const server = await narthex.serve();
    const ann = await server.register();
    const locker = await connectPostgres(narthex.database);
    await locker.query("begin; lock table token_usage, posts");
    const answers = await Promise.all([server.get("/me", ann), server.get("/posts")]);
    expect(answers.map(({ status }) => status)).toEqual([503, 503]);
    await eventually(() => queryPostgres(narthex.database, WAITING)).toEqual([]);
    await locker.query("rollback");
    expect(await server.statuses(ann.token)).toEqual([200]);
  });

  test("goes on checking tokens while writers wait for a lock", async () => {
    const narthex = await installOn("postgres");
    const server = await narthex.serve();
    const ann = await server.register();
    const locker = await connectPostgres(narthex.database);
    await locker.query("begin; select 1 from users for update");
    const writes = times(15, () => server.post("/auth/logout", undefined, ann));
    await eventually(async () => (await queryPostgres(narthex.database, WAITING)).length).toBeGreaterThanOrEqual(10);
    expect(await server.statuses(ann.token)).toEqual([200]);
    expect(new Set((await writes).map(({ status }) => status))).toEqual(new Set([503]));
    await locker.query("rollback");
    expect(await server.statuses(ann.token)).toEqual([200]);
  });
});
