import { mock } from "node:test";
import { setImmediate as nextTurn } from "node:timers/promises";
import Database from "better-sqlite3";
import { expect, onTestFinished, test } from "vitest";
import { openLibrary } from "./open.js";

const readThenWrite = (own) =>
  own.transaction(() => {
    own.prepare("select count(*) from orders").get();
    own.exec("insert into orders default values");
  });

test.each([
  ["a plain transaction that reads and then writes", {}, (own) => readThenWrite(own)()],
  ["a statement", {}, (own) => own.exec("insert into orders default values")],
  ["a statement, beside writerThread", { writerThread: true }, (own) => own.exec("insert into orders default values")],
  ["an immediate transaction, beside writerThread", { writerThread: true }, (own) => readThenWrite(own).immediate()],
])("a host never finds the same SQLite file locked, for %s", async (_, given, write) => {
  const { narthex, options, issue } = await openLibrary(given);
  // Were the lock held across a turn of this event loop, nothing could give it up while this connection waits.
  const own = new Database(options.databaseUrl, { timeout: 10_000 });
  onTestFinished(() => own.close());
  own.exec("create table orders (id integer primary key)");

  let done = false;
  const writing = (async () => {
    for (let round = 0; round < 10; round++) {
      const [token] = await Promise.all([issue("user"), issue("user")]);
      await narthex.authenticate(`Bearer ${token}`);
    }
    await narthex.close();
  })().finally(() => (done = true));
  for (; !done; await nextTurn()) write(own);
  await writing;
  expect(own.prepare("select count(*) from token_usage").pluck().get()).toBe(10);
});

test("a write needs no timer that a host's tests may have faked", async () => {
  const { issue } = await openLibrary();
  mock.timers.enable({ apis: ["setTimeout", "setImmediate"] });
  const tokens = await Promise.all([issue("user"), issue("user")]).finally(() => mock.timers.reset());
  expect(new Set(tokens).size).toBe(2);
});
