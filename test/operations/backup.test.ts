import { execFileSync } from "node:child_process";
import * as fs from "node:fs";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { findProgram } from "../../scripts/services.js";
import { COMMAND, installation, NO_LIMITS_ENV } from "../support/command.js";
import { queryPostgres, scratchFolder } from "../support/scratch.js";
import {
  DATABASES,
  eventually,
  fatten,
  installOn,
  keepBusy,
  openSqliteFile,
  registerWithTwoFactor,
} from "./support.js";

async function filled(megabytes = 1) {
  const narthex = await installOn("sqlite");
  await narthex.ok(["user", "create", "--email", "ann@example.com", "--name", "Ann"]);
  const connection = openSqliteFile(narthex.database);
  fatten(connection, megabytes);
  connection.close();
  return narthex;
}

describe("narthex backup", () => {
  test("of a busy server is consistent and private, and restores with its key", async () => {
    const narthex = await installOn("sqlite");
    const server = await narthex.serve();
    const ann = await registerWithTwoFactor(server, narthex.folder, "ann@example.com");
    const revoked = await server.child(ann.token);
    await server.post("/auth/logout", undefined, { token: revoked.token });
    fatten(openSqliteFile(narthex.database), 30);
    const tokens = [];
    const rest = keepBusy(4, async () => {
      const { token } = await server.child(ann.token);
      if (tokens.length < 30) tokens.push(token);
      else expect((await server.post("/auth/logout", undefined, { token })).status).toBe(200);
    });
    await eventually(() => tokens.length).toBe(30);

    const restored = installation(NO_LIMITS_ENV);
    const file = join(restored.folder, "data", "narthex.sqlite");
    fs.mkdirSync(join(restored.folder, "data"));
    const { status, stdout, stderr } = await narthex.run(["backup", file]);
    await rest();

    expect(status, stderr).toBe(0);
    expect(fs.readdirSync(join(restored.folder, "data"))).toEqual(["narthex.sqlite"]);
    expect(fs.statSync(file).mode & 0o777).toBe(0o600);
    expect(stderr).toContain(`Keep a copy of ${narthex.database}.key`);
    expect(stdout + stderr).not.toContain(fs.readFileSync(`${narthex.database}.key`, "utf8").trim());

    // A token and its audit entry are written together, so a torn copy would have one without the other.
    const copy = openSqliteFile(file);
    const value = (query) => copy.prepare(query).pluck().get();
    expect(value("pragma integrity_check")).toBe("ok");
    expect(value("select max(details ->> 'token_id') from audit_log")).toBe(
      value("select seq from sqlite_sequence where name = 'tokens'"),
    );
    copy.close();

    expect((await restored.run(["backup", "keyless"])).stderr).toMatch(/Warning: two-factor.*key is missing/);
    fs.copyFileSync(`${narthex.database}.key`, `${file}.key`);
    const again = await restored.serve();
    expect(new Set(await again.statuses(...tokens))).toEqual(new Set([200]));
    expect(await again.statuses(revoked.token)).toEqual([401]);
    expect((await again.login(ann.email, { otp: ann.otp() })).status).toBe(200);
  });

  test("overwrites no file, link or folder, and names a bad path", async () => {
    const narthex = await filled();
    fs.writeFileSync(join(narthex.folder, "file"), "");
    fs.symlinkSync("nowhere", join(narthex.folder, "link"));
    for (const [name, reason] of [
      ["file", "never overwrites"],
      ["link", "never overwrites"],
      ["data", "never overwrites"],
      [narthex.database, "never overwrites"],
      ["missing/file", "no such file or folder"],
    ]) {
      expect(await narthex.run(["backup", name])).toMatchObject({ status: 1, stderr: expect.stringContaining(reason) });
    }
    expect(fs.readdirSync(narthex.folder).sort()).toEqual(["data", "file", "link"]);
    expect(fs.statSync(join(narthex.folder, "file")).size).toBe(0);
  });

  test("does not migrate, so the copy suits the release that wrote it", async () => {
    const narthex = await filled();
    openSqliteFile(narthex.database).exec("insert into narthex_migrations values ('999-future', '2099-01-01')");
    await narthex.ok(["backup", "copy"]);
    const names = openSqliteFile(join(narthex.folder, "copy")).prepare("select name from narthex_migrations");
    expect(names.pluck().all()).toContain("999-future");
  });

  test("takes no backup of a database that is missing or damaged", async () => {
    const empty = installation();
    const missing = await empty.run(["backup", "copy"]);
    expect(missing).toMatchObject({ status: 1, stderr: expect.stringMatching(/narthex.sqlite: no such file/) });
    expect(fs.readdirSync(empty.folder)).toEqual([]);

    const narthex = await filled();
    fs.writeFileSync(narthex.database, fs.readFileSync(narthex.database).fill(0xff, 600_000, 620_000));
    const damaged = await narthex.run(["backup", "copy"]);
    expect(damaged).toMatchObject({ status: 1, stderr: expect.stringMatching(/damaged|malformed/) });
    expect(fs.readdirSync(narthex.folder)).toEqual(["data"]);
  });

  test.runIf(findProgram("prlimit"))("leaves nothing behind when it runs out of room", async () => {
    const { folder } = await filled();
    const args = ["--fsize=200000", process.execPath, COMMAND, "backup", "copy"];
    const backUp = () => execFileSync(findProgram("prlimit"), args, { cwd: folder, env: {}, stdio: "pipe" });
    expect(backUp).toThrow(/Cannot write the backup copy/);
    expect(fs.readdirSync(folder)).toEqual(["data"]);
  });

  test("points to pg_dump on PostgreSQL", async () => {
    const narthex = installation({ NARTHEX_DATABASE_URL: "postgres://ann:hunter2@127.0.0.1/narthex" });
    const { status, stderr } = await narthex.run(["backup", join(scratchFolder(), "copy")]);
    expect(status).toBe(1);
    expect(stderr).toContain("pg_dump");
    expect(stderr).not.toContain("hunter2");
  });
});

for (const [index, { kind, available }] of DATABASES.entries()) {
  test.runIf(available)(`the manual's statement keeps ids from being reused after a restore on ${kind}`, async () => {
    const narthex = await installOn(kind);
    const server = await narthex.serve();
    await server.register();
    const statement = /```sql\n(.*)\n(.*)/.exec(readFileSync("docs/production.md", "utf8"))[index + 1];
    if (kind === "sqlite") openSqliteFile(narthex.database).exec(statement);
    else await queryPostgres(narthex.database, statement);
    expect((await server.register("bo@example.com")).id).toBe(1_000_002);
  });
}
