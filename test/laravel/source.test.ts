import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { describe, expect, onTestFinished, test } from "vitest";
import { freePort } from "../../scripts/services.js";
import { openSource } from "../../src/tools/import/source/open.js";
import { idOf } from "../support/http.js";
import { mariadbUrl, postgresUrl } from "../support/needs.js";
import { queryPostgres } from "../support/scratch.js";
import { can, fixture, laravelApp, moved, newTarget, queryMariadb, SOURCES, tokenOf } from "./support.js";

const rows = (count, make) => Array.from({ length: count }, (_, index) => make(index + 1));

for (const kind of SOURCES) {
  describe.runIf(can[kind])(`a ${kind} source`, () => {
    test("is read whole, across batches and under a table prefix", async () => {
      const users = rows(2000, (n) => ({ id: 3 * n }));
      const tokens = rows(2500, (n) => ({ tokenable_id: 3 * n, last_used_at: "2024-02-01 00:00:00" }));
      const source = await laravelApp(kind, { users, tokens, prefix: "app_" });
      const target = await newTarget();
      const { stops, suggested, report } = await target.follow(source);
      expect([stops, suggested]).toEqual([["users_table"], ["--table-prefix", "app_"]]);
      const app = await target.start();
      expect(report.tokens).toMatchObject({ found: 2500, imported: 2000, left_out: { no_owner: 500 } });
      expect(await app.column("users", "id")).toEqual(users.map(({ id }) => id));
      expect(await app.column("tokens", "user_id")).toEqual(users.map(({ id }) => id));
      expect(await app.db.selectFrom("token_usage").select("token_id").execute()).toHaveLength(2000);
      // The tokens without an owner still point at user ids.
      const { id, token } = await app.register();
      expect([id, idOf(token)]).toEqual([7501, 2501]);
    });

    test("is one read-only snapshot", async () => {
      const source = await laravelApp(kind);
      if (kind === "sqlite") await source.run("pragma journal_mode = wal");
      const opened = await openSource(source.from);
      onTestFinished(() => opened.close());
      await opened.query("select count(*) from users");
      await source.run("delete from personal_access_tokens");
      expect(String(await opened.query("select count(*) from personal_access_tokens"))).toBe("1");
      await expect(opened.query("delete from users returning id")).rejects.toThrow(/read.?only/i);
    });

    test("has its counters continued, though its rows are gone", async () => {
      const source = await laravelApp(kind, { users: [{}, { id: 500 }], tokens: [{ id: 900 }] });
      if (kind === "postgres") {
        await source.run(`select setval('users_id_seq', 500), setval('personal_access_tokens_id_seq', 900);
          alter sequence users_id_seq owned by none`);
      }
      await source.run("delete from users where id = 500; delete from personal_access_tokens");
      const { id, token } = await (await moved(source)).app.register();
      expect([id, idOf(token)]).toEqual([501, 901]);
    });

    test("keeps large ids exactly, and stops at a token's that a JSON number cannot hold", async () => {
      const id = 8_000_000_000_000_001;
      const { app } = await moved(await laravelApp(kind, { users: [{ id }], tokens: [{ id, tokenable_id: id }] }));
      expect((await app.get("/me", { token: tokenOf(id) })).data.id).toBe(id);

      const source = await laravelApp(kind, { users: [{}, { id: 2n ** 53n + 1n }], tokens: [{ id: 2n ** 62n }] });
      expect((await (await newTarget()).stopped(source)).rows.unusable_ids).toContain(
        "personal_access_tokens: 4611686018427387904",
      );
      const withoutTokens = (await moved(source, ["--tokens-table=none"])).app;
      expect(await withoutTokens.column("users", "external_id")).toEqual([null, "9007199254740993"]);
    });

    test("stops at repeated ids and missing columns", async () => {
      const target = await newTarget();
      const refused = async (app) => target.refused(await laravelApp(kind, app));
      expect(await refused({ userColumns: { id: "bigint" }, users: [{ id: 4 }, { id: 4 }] })).toMatch(
        /Several rows.*\n {2}users: 4\n/,
      );
      expect(await refused({ tokenColumns: { id: "bigint" }, tokens: [{ id: 4 }, { id: 4, token: "x" }] })).toContain(
        "personal_access_tokens: 4\n",
      );
      expect(await refused({ tokenColumns: { token: null, abilities: null } })).toContain(
        "personal_access_tokens has no column token and no column abilities",
      );
      expect(existsSync(target.databaseUrl)).toBe(false);
    });
  });
}

test("a SQLite source's log is read, and not folded into its file", async () => {
  const source = await laravelApp("sqlite");
  const app = new Database(source.from);
  onTestFinished(() => app.close());
  app.exec("pragma journal_mode = wal; delete from personal_access_tokens");
  const files = () => [readFileSync(source.from), readFileSync(`${source.from}-wal`)];
  const before = files();
  expect((await (await newTarget()).import(source)).tokens.found).toBe(0);
  expect(files()).toEqual(before);
});

test("what is no database is refused with the cause", async () => {
  const target = await newTarget();
  const [missing, cut] = ["missing.sqlite", "cut.sqlite"].map((name) => join(target.folder, name));
  writeFileSync(cut, readFileSync(fixture("sanctum3.sqlite")).subarray(0, 9000));
  expect(await target.refused({ from: fixture("mariadb.sql") })).toContain("not a SQLite database");
  expect(await target.refused({ from: cut })).toContain("malformed");
  expect(await target.refused({ from: target.folder })).toContain("it is a folder");
  expect(await target.refused({ from: missing })).toContain("no such file");
  expect(existsSync(missing)).toBe(false);
});

test("a URL's password is never printed, however the URL is mistyped", async () => {
  const target = await newTarget();
  const place = `127.0.0.1:${await freePort()}/app`;
  const mistakes = [
    `mysql://app:hunter2@${place}`,
    `postgres://app:hunter2@${place}`,
    `mysql://app:x/hunter2@${place}`,
    `postgres://app:x#hunter2@${place}`,
    `mysql://app:%hunter2@${place}`,
    `postgres://${place}?password=hunter2`,
    `postgres://${place}?password=x@hunter2`,
    `sqlsrv://app:hunter2@${place}`,
    `mysql:/app:hunter2@${place}`,
    "mysql:host=127.0.0.1;password=hunter2",
  ];
  for (const message of await Promise.all(mistakes.map((from) => target.refused({ from })))) {
    expect(message).toContain("source");
    expect(message).not.toContain("hunter2");
  }
  for (const args of [[mistakes[0]], [`--form=${mistakes[0]}`]]) {
    const { status, stderr } = await target.run(["import", "laravel", ...args]);
    expect([status, stderr.includes("hunter2")]).toEqual([2, false]);
  }
});

test.each([["--timezone=Mars/Olympus"], ["--source-expiration=soon"], ["--admin-tokens=yes"], ["--banned-column=a="]])(
  "%s is wrong usage",
  async (flag) => {
    expect((await (await newTarget()).attempt({ from: fixture("sanctum3.sqlite") }, flag)).status).toBe(2);
  },
);

describe.runIf(can.mariadb)("MariaDB", () => {
  test("needs only SELECT, and its password reaches neither the report nor the database", async () => {
    const source = await laravelApp("mariadb", { users: [{ name: "Zoë 🦊" }] });
    const url = new URL(source.from.replace("mariadb:", "mysql:"));
    url.username = url.pathname.slice(1);
    const account = `${url.username}@'127.0.0.1'`;
    await source.run(
      `create user ${account} identified by 'hunter2/@#'; grant select on ${url.username}.* to ${account}`,
    );
    onTestFinished(() => queryMariadb(mariadbUrl, `drop user ${account}`));
    await (await newTarget("sqlite", { MYSQL_PWD: "hunter2/@#" })).import({ from: url.href }, "--dry-run");

    url.password = "hunter2";
    const denied = await (await newTarget()).refused({ from: url.href });
    expect(denied).toContain("Access denied");
    url.password = "hunter2/@#";
    const { report, app } = await moved({ from: url.href });
    expect(await app.column("users", "name")).toEqual(["Zoë 🦊"]);
    expect(denied + JSON.stringify(report) + (await app.dump())).not.toContain("hunter2");
  });

  test("an account that sees only some tables gets a warning, and the command to start from has no password", async () => {
    const source = await laravelApp("mariadb", { tokens: [{ abilities: '["admin"]' }] });
    const url = new URL(source.from);
    url.username = url.pathname.slice(1);
    url.password = "hunter2";
    const account = `${url.username}@'127.0.0.1'`;
    await source.run(`create user ${account} identified by 'hunter2';
      grant select on users to ${account}; grant select on personal_access_tokens to ${account}`);
    onTestFinished(() => queryMariadb(mariadbUrl, `drop user ${account}`));
    const { rows, command } = await (await newTarget()).stopped({ from: url.href });
    expect(rows).toHaveProperty("hidden_tables");
    expect(command).toBe('narthex import laravel --from "$SOURCE" --admin-tokens drop --dry-run');
  });

  test("a connection that is lost in the middle of a table is an error", async () => {
    const source = await laravelApp("mariadb");
    const opened = await openSource(source.from);
    onTestFinished(() => opened.close());
    const [[id]] = await opened.query("select connection_id()");
    async function read() {
      let count = 0;
      for await (const _ of opened.batches("select seq from seq_1_to_100000000")) {
        if (count++ === 0) await source.run(`kill ${id}`);
      }
    }
    await expect(read()).rejects.toThrow("Cannot read the source");
  });

  test("tables without snapshots get a warning", async () => {
    const source = await laravelApp("mariadb");
    await source.run("alter table users engine = MyISAM");
    expect((await (await newTarget()).import(source)).rows.no_snapshot).toEqual(["users"]);
  });
});

describe.runIf(can.postgres)("PostgreSQL", () => {
  test("tables in another schema are found by the URL's search path", async () => {
    const source = await laravelApp("postgres");
    await source.run("alter schema public rename to app");
    const report = await (await newTarget()).import({ from: `${source.from}?options=-csearch_path=app` });
    expect(report.tokens.imported).toBe(1);
  });

  test("its URL is read as the store's is: several hosts, and sslmode without the driver's warning", async () => {
    const [{ from }, target] = [await laravelApp("postgres"), await newTarget()];
    await target.import({ from: from.replace("@", `@127.0.0.1:${await freePort()},`) }, "--dry-run");
    expect(await target.refused({ from: `${from}?sslmode=require` })).toMatch(
      /^Cannot read the source .*sslmode=disable.*\n$/,
    );
  });

  test("a table of second factors that may not be read stops the import", async () => {
    const source = await laravelApp("postgres", {
      tables: { passkeys: [{ user_id: "bigint" }, []], orders: [{}, [{}]] },
    });
    const url = new URL(source.from);
    url.username = url.pathname.slice(1);
    await source.run(`create role ${url.username} login; grant select on all sequences in schema public to ${url.username};
      grant select on users, personal_access_tokens to ${url.username}`);
    onTestFinished(() => source.run(`drop owned by ${url.username}; drop role ${url.username}`));
    const { rows } = await (await newTarget()).stopped({ from: url.href });
    expect(rows.two_factor_not_carried).toEqual(["table passkeys, which this account may not read"]);
  });

  test("can be the target too, with a schema for Narthex", async () => {
    const source = await laravelApp("postgres");
    const target = await newTarget("sqlite", { NARTHEX_DATABASE_URL: source.from, NARTHEX_DATABASE_SCHEMA: "auth" });
    await target.import(source, "--dry-run");
    expect(await source.run("select 1 from pg_namespace where nspname = 'auth'")).toEqual([]);
    await target.import(source);
    expect(await source.run("select kind from auth.tokens")).toEqual([{ kind: "import" }]);
  });

  test("rows that a policy hides stop the import", async () => {
    const source = await laravelApp("postgres");
    const url = new URL(source.from);
    url.username = url.pathname.slice(1);
    await source.run(`create role ${url.username} login in role pg_read_all_data`);
    onTestFinished(() => queryPostgres(postgresUrl, `drop role ${url.username}`));
    const target = await newTarget();
    expect((await target.import({ from: url.href }, "--dry-run")).users.imported).toBe(1);
    await source.run("alter table users enable row level security");
    expect(await target.refused({ from: url.href })).toContain("row-level security");
  });
});
