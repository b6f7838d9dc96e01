import { copyFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { sql } from "kysely";
import { expect, onTestFinished, test } from "vitest";
import { startApp } from "../support/app.js";
import { scratchFolder } from "../support/scratch.js";

const notices = ({ logs }) => logs.map((line) => JSON.parse(line).msg).filter((message) => /^Migrat/.test(message));

test("the process that migrates an earlier release's database says so, and no other does", async () => {
  const databaseUrl = join(scratchFolder(), "narthex.sqlite");
  copyFileSync("test/fixtures/releases/0.1.0.sqlite", databaseUrl);

  const first = await startApp({ databaseUrl });
  expect(notices(first)).toEqual([expect.stringMatching(/^Migrating the database/), "Migrated the database"]);
  expect(notices(await first.sibling())).toEqual([]);
  expect(notices(await startApp({ databaseUrl: join(scratchFolder(), "new.sqlite") }))).toEqual([]);
});

test("an app's views and triggers in the same file stop no upgrade, even if only the app can run them", async () => {
  const databaseUrl = join(scratchFolder(), "narthex.sqlite");
  copyFileSync("test/fixtures/releases/0.2.0.sqlite", databaseUrl);
  const host = new Database(databaseUrl).function("shout", (text) => text.toUpperCase());
  onTestFinished(() => void host.close());
  host.exec(`create table notes (body text);
    create trigger notes_loud after insert on notes begin update notes set body = shout(body); end;
    create view loud_names as select shout(name) from users where id = 1;
    create view stale as select * from dropped_long_ago`);

  const app = await startApp({ databaseUrl });
  await app.register("new@example.com");
  await app.close();
  host.exec("insert into notes values ('hello')");
  const rows = host.prepare("select * from notes, loud_names").raw().all();
  expect(rows).toEqual([["HELLO", "ANN"]]);
});

test("an upgrade past an app's views leaves Narthex's own tables and triggers as it would without them", async () => {
  async function upgraded(hostsOwn) {
    const databaseUrl = join(scratchFolder(), "narthex.sqlite");
    copyFileSync("test/fixtures/releases/0.2.0.sqlite", databaseUrl);
    new Database(databaseUrl).exec(hostsOwn).close();
    const { store } = (await startApp({ databaseUrl })).context;
    const pragma = await store.write((tx) => sql`select * from pragma_writable_schema`.execute(tx));
    expect(pragma.rows).toEqual([{ writable_schema: 0 }]);
    const all = sql`select name, sql from sqlite_schema where name <> 'stale' order by name`;
    return (await all.execute(store.read)).rows;
  }
  const schema = await upgraded("create view stale as select * from dropped_long_ago");
  expect(schema).toEqual(await upgraded(""));
  // The upgrade passes over a trigger that does not compile, and this one names a column that is renamed.
  expect(schema.find(({ name }) => name === "audit_log_queue").sql).toContain("ordering_key");
});
