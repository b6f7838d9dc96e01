import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { installation } from "../support/command.js";
import { idOf } from "../support/http.js";
import { has } from "../support/needs.js";
import { queryPostgres, scratchPostgres } from "../support/scratch.js";
import { fatten, installOn, openSqliteFile, registerWithTwoFactor } from "./support.js";

const TABLES =
  "select tablename from pg_tables where schemaname = 'public' and tablename not like 'narthex_migration%'";
const createUser = (email) => ["user", "create", "--email", email, "--name", "Ann"];

/** The driver gives a bigint as text. */
const comparable = (rows) => rows.map((row) => JSON.stringify(Object.values(row).map((v) => v?.toString()))).sort();

async function smallInstallation() {
  const narthex = await installOn("sqlite");
  await narthex.ok(createUser("ann@example.com"));
  return { narthex, to: await scratchPostgres() };
}

test("narthex copy checks its target as it would the setting", async () => {
  const { stderr } = await installation().run(["copy", "--to", "postgres://ann@127.0.0.1/narthex?ssl-mode=REQUIRED"]);
  expect(stderr).toMatch(/^Warning: --to has a parameter about TLS that is ignored/);
});

describe.runIf(has.postgres)("narthex copy", () => {
  test("moves every row, keeps tokens, passwords and two-factor working, and reuses no id", async () => {
    const narthex = await installOn("sqlite");
    const old = await narthex.serve();
    const ann = await registerWithTwoFactor(old, narthex.folder, "ann@example.com");
    const bob = await old.register("bob@example.com", { name: `Bøb "\\u0000" O'Neil 🦊` });
    const admin = await narthex.ok(["token", "create", "--email", ann.email, "--name", "a", "--abilities", "admin"]);
    const post = await old.post("/admin/posts", { title: "日本語", body: "<p>Hello</p>" }, { token: admin });
    await old.post(`/admin/posts/${post.data.id}/publish`, {}, { token: admin });
    const writer = await old.child(bob.token, ["comments:write"]);
    expect((await old.post("/me/comments", { post_id: post.data.id, body: "a\r\nb" }, writer)).status).toBe(201);
    const revoked = await old.child(bob.token);
    await old.post("/auth/logout", undefined, { token: revoked.token });
    await old.stop();
    const source = openSqliteFile(narthex.database);
    fatten(source, 3);
    source.exec("create table notes (body text)");

    const to = await scratchPostgres();
    const { status, stdout, stderr } = await narthex.run(["copy", "--to", to]);
    const key = readFileSync(`${narthex.database}.key`, "utf8").trim();
    expect(status, stderr).toBe(0);
    expect(stdout).toMatch(/^Copied 3,0\d\d rows to postgres:/);
    expect(stderr).toContain("users: 2 of 2\n");
    expect(stderr).toContain("left out: notes\n");
    expect(stderr).toContain(`Set NARTHEX_SECRET_KEY to the content of ${narthex.database}.key`);
    expect(stdout + stderr).not.toContain(key);
    for (const { tablename } of await queryPostgres(to, TABLES)) {
      const all = `select * from ${tablename}`;
      expect(comparable(await queryPostgres(to, all)), tablename).toEqual(comparable(source.prepare(all).all()));
    }

    const moved = await narthex.serve({ NARTHEX_DATABASE_URL: to, NARTHEX_SECRET_KEY: key });
    expect(await moved.statuses(ann.token, bob.token, revoked.token)).toEqual([200, 200, 401]);
    expect(idOf((await moved.login(bob.email)).data.token)).toBe(revoked.id + 1);
    expect((await moved.login(ann.email, { otp: ann.otp() })).status).toBe(200);
    expect((await moved.register("cy@example.com")).id).toBe(bob.id + 1);
  });

  test("takes a database that Narthex has only prepared, but none with rows or other tables", async () => {
    const { narthex, to } = await smallInstallation();
    await narthex.ok(["user", "list"], { env: { NARTHEX_DATABASE_URL: to } });
    await queryPostgres(to, "insert into event_receivers (name, patterns, attended_at) values ('webhook', ',*,', 0)");
    await queryPostgres(to, "insert into passkey_challenge_key values (1, 'made for the first visitor')");
    await queryPostgres(
      to,
      "insert into narthex_one_time_secrets values ('provider-attempt', 'h', null, '{}', 1, 0, 0)",
    );
    await narthex.ok(["copy", "--to", to]);
    const again = await narthex.run(["copy", "--to", to]);
    expect(again).toMatchObject({ status: 1, stderr: expect.stringMatching(/not empty \(the table \w+ has rows/) });

    for (const table of ["users", "orders"]) {
      const other = await scratchPostgres();
      await queryPostgres(other, `create table ${table} (id int)`);
      expect(await narthex.run(["copy", "--to", other])).toMatchObject({
        status: 1,
        stderr: expect.stringContaining(table),
      });
      expect(await queryPostgres(other, TABLES)).toEqual([{ tablename: table }]);
    }
  });

  test("leaves the target untouched when a row is refused, and can be repeated", async () => {
    const { narthex, to } = await smallInstallation();
    const source = openSqliteFile(narthex.database);
    source.exec("update users set name = 'a' || char(0)");
    const failed = await narthex.run(["copy", "--to", to]);
    expect(failed).toMatchObject({ status: 1, stdout: "", stderr: expect.stringContaining("in the table users") });
    expect(await queryPostgres(to, "select 1 from pg_tables where schemaname = 'public'")).toEqual([]);

    source.exec("update users set name = 'a'");
    await narthex.ok(["copy", "--to", to]);
  });

  test("names what is wrong with either side, and never a password", async () => {
    const { narthex, to } = await smallInstallation();
    const withPassword = to.replace("@", ":hunter2@");
    const nothing = installation();
    for (const [where, url, status, reason] of [
      [narthex, withPassword.replace("postgres:", "mysql:"), 2, "must be a postgres:// URL"],
      [narthex, `${withPassword}_missing`, 1, "does not exist"],
      [nothing, withPassword, 1, "no such file"],
      [installation({ NARTHEX_DATABASE_URL: withPassword }), withPassword, 1, "copies from SQLite"],
    ]) {
      const answer = await where.run(["copy", "--to", url]);
      expect(answer).toMatchObject({ status, stderr: expect.stringContaining(reason) });
      expect(answer.stderr).not.toContain("hunter2");
    }
    expect(readdirSync(nothing.folder)).toEqual([]);
  });
});

test.runIf(has.postgres)("a backup can be copied, and stays as it is", async () => {
  const narthex = await installOn("sqlite");
  await narthex.ok(["user", "create", "--email", "ann@example.com", "--name", "Ann"]);
  await narthex.ok(["backup", "backup.sqlite"]);
  const read = () => readFileSync(join(narthex.folder, "backup.sqlite"));
  const [before, url] = [read(), await scratchPostgres()];
  await narthex.ok(["copy", "--to", url], { env: { NARTHEX_DATABASE_URL: "backup.sqlite" } });
  expect(await queryPostgres(url, "select email from users")).toEqual([{ email: "ann@example.com" }]);
  expect(read().equals(before)).toBe(true);
});
