import { AsyncLocalStorage } from "node:async_hooks";
import { copyFileSync, existsSync, readdirSync, renameSync } from "node:fs";
import { stat } from "node:fs/promises";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { sql } from "kysely";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { openStore } from "../../src/platform/storage/open.js";
import { isDuplicate } from "../../src/platform/storage/queries.js";
import { times } from "../support/http.js";
import { scratchFolder } from "../support/scratch.js";
import { openSqliteFile } from "./support.js";

const UNAVAILABLE = { code: "UNAVAILABLE", status: 503, retryAfter: 2 };

async function open(options = {}, schema = "") {
  const path = join(scratchFolder(), "narthex.sqlite");
  const store = await openStore(path, options);
  onTestFinished(() => store.close());
  const other = openSqliteFile(path).exec(`create table notes (text text unique); ${schema}`);
  const notes = async () => (await store.read.selectFrom("notes").select("text").execute()).map(({ text }) => text);
  return { path, store, other, notes };
}

const note = (tx, text) => tx.insertInto("notes").values({ text }).execute();

/** Keeps a group open however slow the machine is. */
function stopTime() {
  const now = vi.spyOn(performance, "now").mockReturnValue(performance.now());
  onTestFinished(() => now.mockRestore());
}

describe.each([
  ["on the writer thread", {}],
  ["in a host", { hosted: true }],
  ["in a command", { noTimeLimits: true }],
])("writes that arrive together %s", (_, options) => {
  test("see each other, and are neither visible nor answered before their one commit", async () => {
    const { store, notes } = await open(options);
    stopTime();
    const answered = [];
    const [, , seen] = await Promise.all([
      store.write((tx) => note(tx, "a")).then(() => answered.push("a")),
      store.write((tx) => note(tx, "a")).catch(() => answered.push("refusal")),
      store.write(async (tx) => ({
        inside: await tx.selectFrom("notes").selectAll().execute(),
        outside: await notes(),
        answered: [...answered],
      })),
    ]);
    expect(seen).toEqual({ inside: [{ text: "a" }], outside: [], answered: [] });
    expect(answered).toEqual(["a", "refusal"]);
    expect(await notes()).toEqual(["a"]);
  });

  test("undo only themselves, at any place in the group", async () => {
    const { store, notes } = await open(options);
    stopTime();
    for (let failing = 0; failing < 16; failing++) {
      const fails = (n) => Boolean(failing & (1 << n));
      const outcomes = await times(4, (n) =>
        store
          .write(async (tx) => {
            await note(tx, `${failing}.${n}`);
            if (fails(n)) throw new Error(`error ${n}`);
            return `result ${n}`;
          })
          .catch(({ message }) => message),
      );
      expect(outcomes).toEqual([0, 1, 2, 3].map((n) => `${fails(n) ? "error" : "result"} ${n}`));
      expect((await notes()).filter((text) => text.startsWith(`${failing}.`))).toEqual(
        [0, 1, 2, 3].filter((n) => !fails(n)).map((n) => `${failing}.${n}`),
      );
    }
  });

  test("keep the driver's error codes and counts", async () => {
    const { store } = await open(options);
    const [first, second] = await Promise.allSettled([0, 1].map(() => store.write((tx) => note(tx, "a"))));
    expect(first.value[0].numInsertedOrUpdatedRows).toBe(1n);
    expect(isDuplicate(second.reason)).toBe(true);
  });

  test("cannot write into a later one's turn", async () => {
    const { store, notes } = await open(options);
    let leaked;
    await Promise.all([
      store.write(async (tx) => {
        leaked = tx;
      }),
      store.write(() => expect(note(leaked, "late")).rejects.toThrow("has ended")),
    ]);
    expect(await notes()).toEqual([]);
  });

  test("are all refused once SQLite has rolled back by itself, even if the work goes on", async () => {
    const { store, notes } = await open(options);
    stopTime();
    const outcomes = await Promise.allSettled([
      store.write((tx) => note(tx, "a")),
      store.write(async (tx) => {
        await sql`insert or rollback into notes values ('a')`.execute(tx).catch(() => {});
        await note(tx, "alone");
      }),
      store.write((tx) => note(tx, "next")),
    ]);
    expect(outcomes).toMatchObject([{ reason: UNAVAILABLE }, { reason: UNAVAILABLE }, { status: "fulfilled" }]);
    expect(await notes()).toEqual(["next"]);
  });

  test("do not fail for another's breach of a host's deferred foreign key", async () => {
    const host = "create table orders (user_id integer references users (id) DEFERRABLE INITIALLY DEFERRED)";
    const { store, notes } = await open(options, host);
    stopTime();
    const outcomes = await Promise.allSettled([
      store.write((tx) => note(tx, "a")),
      store.write((tx) => tx.insertInto("orders").values({ user_id: 7 }).execute()),
      store.write((tx) => note(tx, "b")),
    ]);
    expect(outcomes.map(({ reason }) => reason?.code)).toEqual([undefined, "SQLITE_CONSTRAINT_FOREIGNKEY", undefined]);
    expect(await notes()).toEqual(["a", "b"]);
  });

  test("each run in their caller's async context", async () => {
    const { store } = await open(options);
    const storage = new AsyncLocalStorage();
    const work = (tx) => note(tx, null).then(() => storage.getStore());
    expect(await times(3, (n) => storage.run(n, () => store.write(work)))).toEqual([0, 1, 2]);
  });

  test("are finished by close(), which leaves one file and takes no more", async () => {
    const { path, store, other } = await open(options);
    other.close();
    const written = times(20, (n) => store.write((tx) => note(tx, String(n))));
    await store.close();
    await written;
    expect(existsSync(`${path}-wal`)).toBe(false);
    await expect(store.write((tx) => note(tx, "late"))).rejects.toMatchObject(UNAVAILABLE);
    expect(openSqliteFile(path).prepare("select count(*) from notes").pluck().get()).toBe(20);
  });
});

test("a full queue refuses at once, and loses none of those that it took", async () => {
  const { store, other, notes } = await open();
  const taken = times(4096, (n) => store.write((tx) => note(tx, String(n))));
  await expect(store.write((tx) => note(tx, "too many"))).rejects.toMatchObject(UNAVAILABLE);
  await taken;
  expect(await notes()).toHaveLength(4096);
  expect(other.pragma("integrity_check", { simple: true })).toBe("ok");
});

test("a write of many statements lets the event loop turn", async () => {
  const { store } = await open();
  const turned = await store.write(async (tx) => {
    let turned = false;
    setImmediate(() => {
      turned = true;
    });
    for (let n = 0; n < 5000 && !turned; n++) await note(tx, null);
    return turned;
  });
  expect(turned).toBe(true);
});

test("statements that a work sends at once each get their own result", async () => {
  const { store } = await open();
  const numbers = await store.write((tx) =>
    times(200, async (n) => (await sql`select ${n} as n`.execute(tx)).rows[0].n),
  );
  expect(numbers).toEqual([...Array(200).keys()]);
});

test("writes go on after the thread has ended for lack of them", async () => {
  const { store, notes } = await open();
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  await store.write((tx) => note(tx, "a"));
  await new Promise(setImmediate);
  expect(vi.getTimerCount()).toBe(1);
  vi.runOnlyPendingTimers();
  await store.write((tx) => note(tx, "b"));
  expect(await notes()).toEqual(["a", "b"]);
});

test.each([
  ["it has written nothing", 0],
  ["its thread is just ending", 1],
])("a new database is one whole file after close(), also if %s", async (_, writes) => {
  const folder = scratchFolder();
  const store = await openStore(join(folder, "narthex.sqlite"));
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => void vi.useRealTimers());
  await times(writes, () => store.write((tx) => sql`create table notes (text text)`.execute(tx)));
  await new Promise(setImmediate);
  vi.runOnlyPendingTimers();
  await store.close();
  expect(readdirSync(folder)).toEqual(["narthex.sqlite"]);
});

test("writes stay with the file that the checks read, when another takes its place", async () => {
  const { path, store, notes } = await open();
  const warn = vi.spyOn(process, "emitWarning").mockImplementation(() => {});
  onTestFinished(() => warn.mockRestore());
  const spare = join(scratchFolder(), "spare.sqlite");
  await (await openStore(spare)).close();
  copyFileSync(spare, `${path}.new`);
  renameSync(`${path}.new`, path);

  for (const text of ["a", "b"]) await store.write((tx) => note(tx, text));
  expect(await notes()).toEqual(["a", "b"]);
  expect(warn.mock.calls).toEqual([[expect.stringContaining("another file"), expect.anything()]]);
});

test.each([
  ["a timer", () => sleep(5)],
  ["a turn of the event loop", () => new Promise(setImmediate)],
  ["a file", () => stat(".")],
])("in tests, a write that waits for %s fails, and stores nothing", async (_, wait) => {
  const { store, notes } = await open({ mustNotWait: true });
  const waiting = store.write((tx) => note(tx, "a").then(wait).then(wait));
  await expect(waiting).rejects.toThrow("waited for something other");
  await store.write((tx) => note(tx, "b"));
  expect(await notes()).toEqual(["b"]);
});
