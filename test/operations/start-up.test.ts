import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { freePort, startPostgres } from "../../scripts/services.js";
import { createLog } from "../../src/platform/log.js";
import { openStore } from "../../src/platform/storage/open.js";
import { waitForDatabase } from "../../src/wiring/server/wait.js";
import { installation } from "../support/command.js";
import { times } from "../support/http.js";
import { has } from "../support/needs.js";
import { queryPostgres, scratchPostgres } from "../support/scratch.js";
import { DATABASES, eventually, installOn, logsOf, openSqliteFile, ownService } from "./support.js";

async function expectRefusal(narthex, reason, command = ["serve"]) {
  const { status, stderr } = await narthex.run(command, { env: { NARTHEX_PORT: "0" } });
  expect(status).toBe(1);
  expect(stderr).toMatch(/^Cannot open the database [^\n]+\.\n$/);
  expect(stderr).toMatch(reason);
  return stderr;
}

for (const { kind, available } of DATABASES) {
  describe.runIf(available)(`start-up on ${kind}`, () => {
    test("lets five processes migrate an empty database at once", async () => {
      const narthex = await installOn(kind);
      await times(5, (n) => narthex.ok(["user", "create", "--email", `user${n}@example.com`, "--name", "Ann"]));
      expect(JSON.parse(await narthex.ok(["user", "list", "--json"]))).toHaveLength(5);
    });

    test("refuses a database that a newer release has written", async () => {
      const narthex = await installOn(kind);
      await narthex.ok(["user", "list"]);
      const future = "insert into narthex_migrations values ('999-future', '2099-01-01T00:00:00.000Z')";
      if (kind === "sqlite") openSqliteFile(narthex.database).exec(future);
      else await queryPostgres(narthex.database, future);
      await expectRefusal(narthex, /a newer Narthex has written it \(migration 999-future\), so upgrade/);
    });
  });
}

describe("start-up refuses, and leaves as it is,", () => {
  test("another application's SQLite file", async () => {
    const narthex = installation({ NARTHEX_DATABASE_URL: "theirs.sqlite" });
    const path = join(narthex.folder, "theirs.sqlite");
    new Database(path).exec("create table users (id integer primary key)").close();
    const before = readFileSync(path);
    await expectRefusal(narthex, /another application's users table/);
    expect(readFileSync(path).equals(before)).toBe(true);
    expect(readdirSync(narthex.folder)).toEqual(["theirs.sqlite"]);
  });

  test("a file that is no database", async () => {
    const narthex = installation({ NARTHEX_DATABASE_URL: "notes.txt" });
    writeFileSync(join(narthex.folder, "notes.txt"), "Buy milk.");
    await expectRefusal(narthex, /not a database.* NARTHEX_DATABASE_URL_FILE/);
    expect(readFileSync(join(narthex.folder, "notes.txt"), "utf8")).toBe("Buy milk.");
  });

  test.runIf(has.postgres)("another application's PostgreSQL database", async () => {
    const url = await scratchPostgres();
    await queryPostgres(url, "create table users (id int)");
    await expectRefusal(installation({ NARTHEX_DATABASE_URL: url }), /another application's users table/);
    expect(await queryPostgres(url, "select 1 from pg_tables where schemaname = 'public'")).toHaveLength(1);
  });
});

test("start-up says why PostgreSQL is out of reach, without its password", async () => {
  const place = `127.0.0.1:${await freePort()}/narthex`;
  for (const url of [`postgres://ann:hunter2@${place}`, `postgres://ann@${place}?password=hunter@hunter`]) {
    const narthex = installation({ NARTHEX_DATABASE_URL: url });
    expect(await expectRefusal(narthex, /ECONNREFUSED/, ["user", "list"])).not.toContain("hunter");
  }
});

describe("serve, while PostgreSQL is not up,", () => {
  async function waitingFor(url) {
    const server = installation({ NARTHEX_DATABASE_URL: url, NARTHEX_PORT: "0" }).start(["serve"]);
    await eventually(() => logsOf(server)).toMatchObject([
      { level: "warn", msg: "Waiting up to 20 s for the database" },
    ]);
    return server;
  }

  test.runIf(has.postgres)("waits for it, says so, and starts", async () => {
    const postgres = await ownService(startPostgres);
    await postgres.stop();
    const server = await waitingFor(postgres.url);
    await postgres.start();
    await eventually(() => server.output.stdout).toContain("listening on");
  });

  test("can be stopped", async () => {
    const server = await waitingFor(`postgres://ann:hunter2@127.0.0.1:${await freePort()}/narthex`);
    server.process.kill("SIGTERM");
    expect(await server.ended).toMatchObject({ status: 0, stderr: expect.not.stringContaining("hunter2") });
  });

  test("gives up in the end, with the reason", async () => {
    const url = `postgres://ann@127.0.0.1:${await freePort()}/narthex`;
    vi.useFakeTimers({ toFake: ["performance"] });
    onTestFinished(() => void vi.useRealTimers());
    const open = vi.fn(() => openStore(url).finally(() => vi.advanceTimersByTime(8000)));
    await expect(waitForDatabase(open, createLog("silent"), () => new Promise(() => {}))).rejects.toThrow(
      "ECONNREFUSED",
    );
    expect(open).toHaveBeenCalledTimes(3);
  });
});
