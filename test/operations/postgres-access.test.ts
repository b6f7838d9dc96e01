import { copyFileSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { startPostgresWithTls } from "../../scripts/postgres-setups.js";
import { freePort } from "../../scripts/services.js";
import { databaseFindings } from "../../src/tools/doctor/services/database.js";
import { installation, NO_LIMITS_ENV } from "../support/command.js";
import { tally, times } from "../support/http.js";
import { has, postgresUrl } from "../support/needs.js";
import { queryPostgres } from "../support/scratch.js";
import { privateCa } from "./network.js";
import { connectPostgres, diagnoseService, eventually } from "./support.js";

const diagnose = (databaseUrl, databaseSchema = undefined) =>
  diagnoseService(databaseFindings, { databaseUrl, databaseSchema });
const listUsers = (url, env = {}) => installation({ NARTHEX_DATABASE_URL: url, ...env }).run(["user", "list"]);

describe.runIf(has.postgres && has.openssl)("a PostgreSQL that has TLS from a private CA", () => {
  let folder;
  let ca;
  let postgres;
  const urlOf = (query, { host = "localhost", user = "postgres", name = "postgres" } = {}) =>
    `postgres://${user}@${host}:${postgres.port}/${name}?${query}`;
  const asOwner = (text, name = "postgres") => queryPostgres(urlOf(`sslrootcert=${ca}`, { name }), text);

  beforeAll(async () => {
    folder = mkdtempSync(join(tmpdir(), "narthex-test-"));
    const made = privateCa(folder);
    ca = made.ca;
    postgres = await startPostgresWithTls(made);
  });

  afterAll(async () => {
    await postgres?.remove();
    rmSync(folder, { recursive: true });
  });

  /** A database that belongs to somebody else, and the URL of a new role in it. */
  async function guestOf(name) {
    await asOwner(`create database ${name}`);
    await asOwner(`create role ${name} login password 'hunter2'; revoke create on schema public from public`, name);
    return urlOf(`sslrootcert=${ca}`, { user: `${name}:hunter2`, name });
  }

  test("is trusted by its CA's file or as part of the system's, without a warning", async () => {
    for (const [query, env] of [
      [`sslmode=require&sslrootcert=${ca}`, {}],
      ["sslrootcert=system", { NODE_EXTRA_CA_CERTS: ca }],
    ]) {
      expect(await listUsers(urlOf(query), env)).toMatchObject({
        status: 0,
        stderr: expect.not.stringMatching(/warn/i),
      });
    }
    const { status, stderr } = await listUsers(urlOf("sslmode=require"));
    expect([status, stderr]).toEqual([1, expect.stringMatching(/^Cannot open .* add sslmode=\S+sslrootcert=.*\.\n$/)]);
  });

  test("is refused without its CA, or under another name, in every mode but those that ask for that", async () => {
    const elsewhere = { host: "127.0.0.1" };
    for (const mode of ["allow", "prefer", "require", "verify-ca", "verify-full", "requier"]) {
      expect(await diagnose(urlOf(`sslmode=${mode}`)), mode).toContain("Get the CA certificate");
      expect(await diagnose(urlOf(`sslmode=${mode}&sslrootcert=${ca}`)), mode).toBe("");
      expect(await diagnose(urlOf(`sslmode=${mode}&sslrootcert=${ca}`, elsewhere)), mode).toContain(
        "certificate lists",
      );
    }
    expect(await diagnose(urlOf("uselibpqcompat=true&sslmode=require&sslrootcert=system"))).toContain("Get the CA");
    expect(await diagnose(urlOf(`uselibpqcompat=true&sslmode=verify-ca&sslrootcert=${ca}`, elsewhere))).toBe("");
    expect(await diagnose(urlOf("sslmode=no-verify"))).toBe("");
  });

  test("takes a CA whose path has a space beside an encoded password", async () => {
    const path = join(folder, "our ca.pem");
    copyFileSync(ca, path);
    await asOwner("create role spaced superuser login password 'a/b'");
    expect(await diagnose(urlOf(`sslrootcert=${path}`, { user: "spaced:a%2Fb" }))).toBe("");
  });

  test("is not given up in silence for a misspelt parameter", async () => {
    for (const query of ["ssl-mode=REQUIRED", "sslMode=require"]) {
      expect((await listUsers(urlOf(query))).stderr).toMatch(/Warning: NARTHEX_DATABASE_URL .* write \?sslmode=/);
    }
  });

  test("has each mistake in its URL explained, without the password", async () => {
    const url = await guestOf("mistaken");
    for (const [wrong, expected] of [
      [url.replace(/\?.*/, ""), /no encryption.* Add sslmode=verify-full/],
      [url.replace(/\?.*/, "?ssl=require"), /parameter ssl .* Write sslmode=verify-full/],
      [`${url}.missing`, /no such file.*ca\.pem\.missing.* Give sslrootcert/],
      [url.replace("hunter2", "hunter3"), /password authentication failed.* Check the user and the password/],
      [url.replace(":hunter2", ""), /Check the user and the password/],
      [url.replace("/mistaken?", "/other?"), /does not exist.* Create the database/],
      [url.replace(`:${postgres.port}`, `:${await freePort()}`), /ECONNREFUSED.* Check that PostgreSQL runs/],
      [
        url.replace(postgres.port, `${await freePort()},localhost:${postgres.port}`).replace("r2", "r3"),
        /password auth/,
      ],
      [`${postgresUrl}?sslmode=prefer`, /does not support SSL.* sslmode=disable/],
    ]) {
      const finding = await diagnose(wrong);
      expect(finding).toMatch(expected);
      expect(finding).not.toContain("hunter");
    }
  });

  test("gives 503 while the CA's file is being replaced, and recovers", async () => {
    const path = join(folder, "replaced.pem");
    copyFileSync(ca, path);
    const server = await installation({ NARTHEX_DATABASE_URL: urlOf(`sslrootcert=${path}`), ...NO_LIMITS_ENV }).serve();
    // Those who wait for a connection get a new one from a callback, when the ones in use have failed.
    const locker = await connectPostgres(urlOf(`sslrootcert=${ca}`));
    await locker.query("begin; lock table posts");
    const answers = times(30, () => server.get("/posts"));
    const blocked = "from pg_stat_activity where wait_event_type = 'Lock'";
    await eventually(async () => (await asOwner(`select 1 ${blocked}`)).length).toBeGreaterThan(0);
    rmSync(path);
    await asOwner(`select pg_terminate_backend(pid) ${blocked}`);
    expect(tally(await answers)).toEqual({ 503: 30 });
    await locker.query("rollback");
    copyFileSync(ca, path);
    await eventually(async () => (await server.get(`${server.url}/readyz`)).status).toBe(200);
  });

  test.each([
    ["no_tables", undefined, "GRANT USAGE, CREATE ON SCHEMA public TO no_tables"],
    ["no_schemas", "auth", "CREATE SCHEMA auth AUTHORIZATION no_schemas"],
  ])("tells the role %s the statement that lets it start", async (role, schema, statement) => {
    const url = await guestOf(role);
    const env = schema ? { NARTHEX_DATABASE_SCHEMA: schema } : {};
    const { status, stderr } = await listUsers(url, env);
    expect([status, stderr]).toEqual([1, expect.stringMatching(`permission denied.*: ${statement}\\.\n$`)]);
    expect(await diagnose(url, schema)).toContain(statement);
    await asOwner(statement, role);
    expect((await listUsers(url, env)).status).toBe(0);
    expect(await diagnose(url, schema)).toBe("");
  });

  test("is reported when its tables are another role's, when it is read-only, and when it is frozen", async () => {
    const url = await guestOf("second");
    const owners = urlOf(`sslrootcert=${ca}`, { name: "second" });
    expect((await listUsers(owners)).status).toBe(0);
    expect(await diagnose(url)).toMatch(/permission denied for table.* the role that owns/);
    await asOwner("alter database second set default_transaction_read_only = on");
    expect(await diagnose(owners)).toMatch(/read-only transaction.* disk is full/);
    postgres.freeze();
    expect(await diagnose(owners).finally(postgres.thaw)).toMatch(/timeout.* Check that PostgreSQL runs/);
  });
});
