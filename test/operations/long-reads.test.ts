import { chmodSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { sql } from "kysely";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { openStore } from "../../src/platform/storage/open.js";
import { lendThread } from "../../src/platform/storage/sqlite/lender.js";
import { startApp } from "../support/app.js";
import { has } from "../support/needs.js";
import { scratchFolder, scratchPostgres } from "../support/scratch.js";
import { fatten, openSqliteFile } from "./support.js";

const counting = (to) =>
  sql`with recursive n (i) as (select 1 union all select i + 1 from n where i < ${to}) select count(*) as n from n`;

async function largeSqlite() {
  const app = await startApp();
  const ann = await app.register();
  await app.mails();
  const file = openSqliteFile(app.context.settings.databaseUrl);
  fatten(file, 9);
  file.close();
  return { app, ann, store: app.context.store };
}

/** Whether the work was all done while the slow statement still ran. */
async function overtakes(slow, work) {
  let ended = false;
  const running = slow.finally(() => (ended = true));
  await work();
  const overtook = !ended;
  await running;
  return overtook;
}

describe("on a large SQLite file", () => {
  test("a long scan holds up no check, login or write", async () => {
    const { app, ann, store } = await largeSqlite();
    const work = async () =>
      expect(await app.statuses(ann.token, (await app.login("ann@example.com")).data.token)).toEqual([200, 200]);
    await work();
    expect(await overtakes(counting(8_000_000).execute(store.scan), work)).toBe(true);
  });

  test("a look-up that turns out to be slow holds up no check", async () => {
    const { app, ann, store } = await largeSqlite();
    const check = async () => expect(await app.statuses(ann.token)).toEqual([200]);
    // On a busy machine it runs into its time limit.
    const slow = counting(2_000_000)
      .execute(store.read)
      .catch(() => undefined);
    expect(await overtakes(slow, check)).toBe(true);
  });

  test("a read fails at its time limit, and its thread serves again afterwards", async () => {
    const path = join(scratchFolder(), "narthex.sqlite");
    await (await openStore(path)).close();
    const lender = lendThread({ path, pragmas: "", readonly: true, slice: 0, timeLimit: 2000 }, expect.unreachable);
    onTestFinished(() => lender.close());
    const run = (text) => lender.lend((execute) => execute({ sql: text, parameters: [], alone: true }));
    await run("select 1");

    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    const slow = run(
      "with recursive n (i) as (select 1 union all select i + 1 from n where i < 2e6) select count(*) from n",
    );
    vi.advanceTimersByTime(2000);
    vi.useRealTimers();
    await expect(slow).rejects.toMatchObject({
      code: "UNAVAILABLE",
      cause: { message: expect.stringContaining("too many rows") },
    });
    await expect.poll(() => run("select 1 as one").catch(() => undefined)).toEqual({ rows: [{ one: 1 }] });
  });

  test("a read sees every write that has been answered, and close() leaves one file", async () => {
    const { app, ann, store } = await largeSqlite();
    for (let made = 2; made < 20; made++) {
      await app.issue(ann.id, ["user"]);
      for (const db of [store.read, store.scan])
        expect(await db.selectFrom("tokens").select("id").execute()).toHaveLength(made);
    }
    await app.close();
    await expect(store.read.selectFrom("tokens").select("id").execute()).rejects.toMatchObject({ code: "UNAVAILABLE" });
    expect(readdirSync(join(app.folder, "data")).filter((name) => name.startsWith("narthex"))).toEqual([
      "narthex.sqlite",
    ]);
  });
});

test.runIf(has.postgres)(
  "on PostgreSQL, scans have more time than look-ups, and take none of their connections",
  async () => {
    const app = await startApp({ databaseUrl: await scratchPostgres() });
    const { read, scan } = app.context.store;
    await app.register();
    const slow = (db) => sql`select pg_sleep(2.7)`.execute(db);
    const scans = Promise.allSettled(Array.from({ length: 12 }, () => slow(scan)));
    const lookUp = expect(slow(read)).rejects.toMatchObject({ code: "UNAVAILABLE" });
    expect(await overtakes(scans, async () => expect((await app.login("ann@example.com")).status).toBe(200))).toBe(
      true,
    );
    expect((await scans)[0].status).toBe("fulfilled");
    await lookUp;
  },
);

test("a read-only SQLite file is explained with every file that must be mended", async () => {
  const folder = scratchFolder();
  const path = join(folder, "narthex.sqlite");
  await (await openStore(path)).close();
  chmodSync(folder, 0o777);
  chmodSync(path, 0o444);
  // No mode stops root.
  if (process.geteuid() === 0) {
    process.seteuid(65534);
    onTestFinished(() => process.seteuid(0));
  }
  const store = await openStore(path, { hosted: true });
  const refusal = await store.write((tx) => tx.deleteFrom("users").execute()).catch((error) => error);
  await store.close();
  expect(refusal.cause.message).toContain(`${path}, ${path}-wal, ${path}-shm and their folder, and then restart`);
});
