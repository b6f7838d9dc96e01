import { copyFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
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
