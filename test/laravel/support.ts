import { execFileSync } from "node:child_process";
import { createHash, randomBytes } from "node:crypto";
import { copyFileSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import Database from "better-sqlite3";
import { createConnection } from "mysql2/promise";
import { TOTP } from "otpauth";
import { expect, onTestFinished } from "vitest";
import { startApp } from "../support/app.js";
import { installation } from "../support/command.js";
import { has, mariadbUrl } from "../support/needs.js";
import { queryPostgres, scratchDatabase, scratchFolder, scratchPostgres } from "../support/scratch.js";

export const SOURCES = ["sqlite", "mariadb", "postgres"];
export const can = { sqlite: true, mariadb: has.mariadb, postgres: has.postgres };

/** The file that starts MySQL adds its URL. */
export const servers = { mariadb: mariadbUrl };

export const fixture = (name) => fileURLToPath(new URL(`../fixtures/laravel/${name}`, import.meta.url));
export const otherFixture = (name) => fixture(`../import/${name}`);
export const ENCRYPTED = JSON.parse(readFileSync(otherFixture("encrypted.json"), "utf8"));
export const readFixture = (name) => JSON.parse(readFileSync(fixture(name), "utf8"));
export const sha256 = (data) => createHash("sha256").update(data).digest("hex");

export async function queryMariadb(uri, sql) {
  const connection = await createConnection({ uri, multipleStatements: true });
  try {
    return (await connection.query(sql))[0];
  } finally {
    await connection.end();
  }
}

/** An empty database: `from` names it, and `run` takes a script. */
export async function emptySource(kind) {
  if (kind === "postgres") {
    const from = await scratchPostgres();
    return { from, run: (sql) => queryPostgres(from, sql) };
  }
  if (kind in servers) {
    const name = `test_${randomBytes(6).toString("hex")}`;
    await queryMariadb(servers[kind], `create database ${name} character set utf8mb4`);
    onTestFinished(() => queryMariadb(servers[kind], `drop database ${name}`));
    const from = new URL(`/${name}`, servers[kind]).href;
    return { from, run: (sql) => queryMariadb(from, sql) };
  }
  const from = join(scratchFolder(), "database.sqlite");
  return { from, run: async (sql) => void new Database(from).exec(sql).close() };
}

/** A file for `import users`, which goes by the content and not by the name. */
export function exportFile(content) {
  const from = join(scratchFolder(), "users.export");
  writeFileSync(from, content);
  return { as: "users", from };
}

/** A copy of a database that the real Sanctum wrote. */
export async function sanctumSource(name = "sanctum3") {
  const kind = name.startsWith("sanctum") ? "sqlite" : name;
  const source = await emptySource(kind);
  if (kind === "sqlite") copyFileSync(fixture(`${name}.sqlite`), source.from);
  else await source.run(readFileSync(fixture(`${name}.sql`), "utf8"));
  return source;
}

const KEYS = {
  sqlite: "integer primary key autoincrement",
  mariadb: "bigint unsigned auto_increment primary key",
  mysql: "bigint unsigned auto_increment primary key",
  postgres: "bigserial primary key",
};

/** Made by PHP. */
export const { hash: HASH, tries } = readFixture("passwords.json")[0];
export const PASSWORD = tries[0].password;

/** The variables that turn providers on. Each is its name, or its name and its issuer. */
export function providerVariables(...providers) {
  const each = providers.map((provider) => [provider].flat());
  const variables = each.flatMap(([name, ISSUER]) =>
    Object.entries({ CLIENT_ID: "narthex", CLIENT_SECRET: "the client's secret", ...(ISSUER && { ISSUER }) }).map(
      ([field, value]) => [`NARTHEX_PROVIDER_${name.toUpperCase()}_${field}`, value],
    ),
  );
  const NARTHEX_PROVIDERS = each.map(([name]) => name).join();
  return {
    NARTHEX_PROVIDERS,
    NARTHEX_REDIRECT_URLS: "https://app.example.com/login",
    ...Object.fromEntries(variables),
  };
}

export const tokenOf = (id) => `${id}|secret-${id}`;

function insertScript(kind, table, rows) {
  if (rows.length === 0) return "";
  const columns = [...new Set(rows.flatMap(Object.keys))];
  function literal(value) {
    if (typeof value !== "string") return String(value ?? null);
    if (kind === "sqlite") return `cast(x'${Buffer.from(value).toString("hex")}' as text)`;
    return `'${(kind in servers ? value.replaceAll("\\", "\\\\") : value).replaceAll("'", "''")}'`;
  }
  const values = rows.map((row) => `(${columns.map((column) => literal(row[column]))})`);
  return `insert into ${table} (${columns}) values ${values};`;
}

/**
 * An app with Laravel's tables, less their constraints. Rows are numbered from 1 and name only what is special.
 * `userColumns` and `tokenColumns` add or change types, or remove a column with null. `tables` adds others, each as
 * its types and its rows.
 */
export async function laravelApp(kind, app = {}) {
  const { users = [{}], tokens = [{}], userColumns, tokenColumns, prefix = "", tables = {} } = app;
  const { usersTable = `${prefix}users`, tokensTable = `${prefix}personal_access_tokens` } = app;
  const time = "timestamp null";
  const common = { id: KEYS[kind], name: "text", created_at: time, updated_at: time };
  function script(table, types, rows, defaults) {
    const columns = Object.entries({ ...common, ...types }).filter(([, type]) => type !== null);
    const full = rows.map((row, index) => {
      const id = row.id ?? index + 1;
      const all = { id, name: "name", created_at: "2024-01-15 12:00:00", ...defaults(id), ...row };
      return Object.fromEntries(Object.entries(all).filter(([column]) => types[column] !== null));
    });
    return `create table ${table} (${columns.map((column) => column.join(" "))}); ${insertScript(kind, table, full)}`;
  }

  const userTypes = { email: "text", password: "text", email_verified_at: time, ...userColumns };
  const tokenTypes = {
    tokenable_type: "varchar(255)",
    tokenable_id: "bigint",
    token: "varchar(64)",
    abilities: "text",
    last_used_at: time,
    expires_at: time,
    ...tokenColumns,
  };
  const tokenDefaults = (id) => ({
    tokenable_type: "App\\Models\\User",
    tokenable_id: 1,
    token: sha256(`secret-${id}`),
    abilities: '["user"]',
  });
  const source = await emptySource(kind);
  await source.run(
    (kind in servers ? "set sql_mode = '';" : "") +
      script(usersTable, userTypes, users, (id) => ({ email: `u${id}@example.com`, password: HASH })) +
      (tokensTable ? script(tokensTable, tokenTypes, tokens, tokenDefaults) : "") +
      Object.entries(tables)
        .map(([name, [types, rows]]) => script(name, types, rows, () => ({})))
        .join(""),
  );
  return source;
}

/** A Narthex to import into, with the built command. */
export async function newTarget(kind = "sqlite", env = {}) {
  const folder = scratchFolder();
  const databaseUrl = await scratchDatabase(folder, kind);
  const command = installation({ NARTHEX_DATABASE_URL: databaseUrl, ...env }, folder);
  const attempt = ({ from, as = "laravel" }, ...flags) => command.run(["import", as, "--from", from, ...flags]);

  async function report(status, source, flags) {
    const result = await attempt(source, "--json", ...flags);
    expect(result.status, result.stderr).toBe(status);
    const parsed = JSON.parse(result.stdout);
    const findings = [...parsed.warnings, ...parsed.stops].map(({ code, rows }) => [code, rows]);
    return { ...parsed, rows: Object.fromEntries(findings) };
  }

  return {
    ...command,
    databaseUrl,
    attempt,
    /** Gives the report, with the rows of each finding in `rows`. */
    import: (source, ...flags) => report(0, source, flags),
    stopped: (source, ...flags) => report(1, source, flags),

    /**
     * Makes one dry run, which must stop, and imports by the command that it ends with. Gives both reports.
     * The source's `answers` are the options for what only the operator can say.
     */
    async follow({ answers = [], ...source }, ...flags) {
      const first = await report(1, source, ["--dry-run", ...flags]);
      const words = execFileSync("sh", ["-c", `printf '%s\\n' ${first.command}`], { encoding: "utf8" });
      const suggested = words.trim().split("\n").slice(5, -1);
      return {
        stops: first.stops.map(({ code }) => code),
        first,
        suggested,
        report: await report(0, source, [...suggested, ...answers]),
      };
    },

    /** An import that must fail. Gives its message. */
    async refused(source, ...flags) {
      const { status, stdout, stderr } = await attempt(source, ...flags);
      expect({ status, stdout }, stderr).toEqual({ status: 1, stdout: "" });
      return stderr;
    },

    async start(settings = {}) {
      const app = await startApp({ databaseUrl, secretKey: env.NARTHEX_SECRET_KEY ?? "", ...settings }, Date.now());
      const check = (token, ability = "") => app.get(`${app.url}/forward-auth${ability && `/${ability}`}`, { token });
      return {
        ...app,
        check,
        /** The status that the token check gives each of `laravelApp`'s tokens. */
        checks: (...ids) => Promise.all(ids.map(async (id) => (await check(tokenOf(id))).status)),
        logIn: async (email, password = PASSWORD) => (await app.login(email, { password })).status,
        /** Gives the error's code, or 200. Without `otp`, it sends none. */
        async logInWith(email, otp = undefined) {
          const { status, code } = await app.login(email, { password: PASSWORD, otp });
          return code ?? status;
        },
        code: (parameters = {}) =>
          new TOTP({ secret: ENCRYPTED.secret, ...parameters }).generate({ timestamp: app.now() }),
        async identities() {
          const rows = await app.db.selectFrom("identities").selectAll().execute();
          return rows.map((row) => `${row.user_id} ${row.provider} ${row.issuer} ${row.subject}`).sort();
        },
        /** A column's values, by rising id. */
        async column(table, name) {
          const rows = await app.db.selectFrom(table).select(name).orderBy("id").execute();
          return rows.map((row) => (name.endsWith("_at") && row[name] ? new Date(row[name]).toJSON() : row[name]));
        },
      };
    },
  };
}

/** Imports a source into a new target, and starts a server on it. */
export async function moved(source, flags = [], kind = "sqlite") {
  const target = await newTarget(kind);
  const report = await target.import(source, ...flags);
  return { report, app: await target.start() };
}
