import { copyFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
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
