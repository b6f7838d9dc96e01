import { describe, expect, test } from "vitest";
import { startPgBouncer } from "../../scripts/postgres-setups.js";
import { databaseFindings } from "../../src/tools/doctor/services/database.js";
import { signedIn } from "../console/support.js";
import { sanctumSource } from "../laravel/support.js";
import { startApp } from "../support/app.js";
import { installation } from "../support/command.js";
import { idOf, PASSWORD, times } from "../support/http.js";
import { has } from "../support/needs.js";
import { queryPostgres, scratchPostgres } from "../support/scratch.js";
import { connectPostgres, diagnoseService, installOn, ownService } from "./support.js";

const tablesIn = async (url, schema) =>
  (await queryPostgres(url, "select tablename from pg_tables where schemaname = $1 order by 1", [schema])).map(
    ({ tablename }) => tablename,
  );

/** A host's database, which has a table of its own for each of Narthex's. A query that strays into one fails. */
async function hostDatabase() {
  const url = await scratchPostgres();
  await (await startApp({ databaseUrl: url, databaseSchema: "model" })).close();
  const names = await tablesIn(url, "model");
  const tables = names.map((name) => `create table ${name} as select 'kept' as theirs`);
  await queryPostgres(url, `drop schema model cascade; ${tables.join(";")}`);
  async function expectUntouched() {
    expect(await tablesIn(url, "public")).toEqual(names);
    const rows = await queryPostgres(url, names.map((name) => `table ${name}`).join(" union all "));
    expect(rows).toEqual(names.map(() => ({ theirs: "kept" })));
  }
  return { url, expectUntouched };
}

describe.runIf(has.postgres)("DATABASE_SCHEMA", () => {
  test.for(["directly", "through a pooler"])("holds the API beside a host's tables, %s", async (way, { skip }) => {
    skip(way !== "directly" && !has.pgbouncer);
    const host = await hostDatabase();
    const databaseUrl = way === "directly" ? host.url : (await ownService(() => startPgBouncer(host.url))).url;
    // A reserved word, which works only if it is quoted everywhere.
    const app = await startApp({ databaseUrl, databaseSchema: "user", tokenIdleExpiration: "30d" });
    const [ann, admin] = [await app.verified(), await app.admin()];
    const owner = await signedIn(app, admin);
    async function ok(request) {
      const { status, text, data } = await request;
      expect(status, text).toBeLessThan(300);
      return data;
    }

    const child = await app.child(ann.token, ["user", "comments:write"]);
    const post = await ok(app.post("/admin/posts", { title: "Hello", body: "<p>Hello</p>" }, admin));
    await ok(app.post(`/admin/posts/${post.id}/publish`, {}, admin));
    await ok(app.post("/me/comments", { post_id: post.id, body: "Hi" }, child));
    await ok(app.post("/me/two-factor", { current_password: PASSWORD }, ann));
    await ok(app.get(`${app.url}/forward-auth`, child));
    await app.context.usage.flush(Infinity);
    expect((await ok(app.get("/me/tokens", ann))).map((token) => token.last_used_at)).not.toContain(null);
    for (const path of ["/posts", "/admin/users", `/admin/users/${ann.id}`]) await ok(app.get(path, admin));
    for (const path of ["/counts", "/logins?range=24h", "/findings", "/users?q=ann", "/tokens?q=chi", "/audit"])
      await ok(owner.get(path));
    await ok(app.delete(`/me/tokens/${idOf(ann.token)}`, undefined, await ok(app.login(ann.email))));
    expect(await app.statuses(ann.token, child.token)).toEqual([401, 401]);
    const reset = { token: await app.resetSecret(ann.email), password: "another long password" };
    await ok(app.post("/auth/reset-password", reset));
    await ok(app.login(ann.email, { password: reset.password }));

    expect(app.logs.filter((line) => /"level":"error"|failed, and/.test(line))).toEqual([]);
    expect(await queryPostgres(host.url, `select 1 from "user".users`)).toHaveLength(2);
    await host.expectUntouched();
  });

  test("never falls through to another installation's tables, even once its own are gone", async () => {
    const other = await startApp({ databaseUrl: await scratchPostgres() });
    const ann = await other.register();
    const app = await other.sibling({ databaseSchema: "auth" });
    expect(await app.statuses(ann.token)).toEqual([401]);
    await queryPostgres(other.context.settings.databaseUrl, "alter schema auth rename to gone");
    expect(await app.statuses(ann.token)).toEqual([503]);
    await expect(app.db.selectFrom("users").selectAll().execute()).rejects.toThrow("does not exist");
    expect(await other.statuses(ann.token)).toEqual([200]);
  });

  test("is made once by processes that start together, and not by doctor", async () => {
    const databaseUrl = await scratchPostgres();
    expect(await diagnoseService(databaseFindings, { databaseUrl, databaseSchema: "auth" })).toBe("");
    expect(await queryPostgres(databaseUrl, "select 1 from pg_namespace where nspname = 'auth'")).toEqual([]);
    await times(3, () => startApp({ databaseUrl, databaseSchema: "auth" }));
    expect(await tablesIn(databaseUrl, "public")).toEqual([]);
  });

  test("is where copy puts the tables and their id counters", async () => {
    const host = await hostDatabase();
    const narthex = await installOn("sqlite");
    await narthex.ok(["user", "create", "--email", "ann@example.com", "--name", "Ann"]);
    const env = { NARTHEX_DATABASE_SCHEMA: "auth" };
    expect(await narthex.ok(["copy", "--to", host.url], { env })).toContain("to the schema auth of postgres:");
    const app = await startApp({ databaseUrl: host.url, databaseSchema: "auth" });
    expect((await app.register("bob@example.com")).id).toBe(2);
    await host.expectUntouched();
  });

  test("is where the import writes, in the very database that it reads", async () => {
    const { from } = await sanctumSource("postgres");
    const before = await tablesIn(from, "public");
    const narthex = installation({ NARTHEX_DATABASE_URL: from, NARTHEX_DATABASE_SCHEMA: "auth" });
    await narthex.ok(["import", "laravel", "--from", from, "--admin-tokens=keep"]);
    const ids = (users) => queryPostgres(from, `select id from ${users} order by id`);
    expect(await ids("auth.users")).toEqual(await ids("public.users where deleted_at is null"));
    expect(await tablesIn(from, "public")).toEqual(before);
  });

  test("is named when a host's table is in the way, and ?schema= does not stand for it", async () => {
    for (const [table, cause] of [
      ["users", "another application's users table"],
      ["posts", 'relation "posts" already exists'],
    ]) {
      const url = await scratchPostgres();
      await queryPostgres(url, `create table ${table} (id int)`);
      const { status, stderr } = await installation({ NARTHEX_DATABASE_URL: `${url}?schema=auth` }).run(["serve"]);
      expect([status, stderr]).toEqual([1, expect.stringContaining(`${cause}. Set NARTHEX_DATABASE_SCHEMA`)]);
      expect(await diagnoseService(databaseFindings, { databaseUrl: url })).toContain(`${cause}. # Set NARTHEX_DATAB`);
      expect(await tablesIn(url, "public")).toEqual([table]);
    }
  });
});

test("DATABASE_SCHEMA stops start-up with SQLite, or as a name that cannot be ours", async () => {
  const databaseUrl = "never-made.sqlite";
  await expect(startApp({ databaseUrl, databaseSchema: "auth" })).rejects.toThrow("is for PostgreSQL");
  for (const databaseSchema of ["pg_temp", "information_schema", "a,public", 'a"', "Auth"]) {
    await expect(startApp({ databaseUrl, databaseSchema })).rejects.toThrow("databaseSchema must be");
  }
});

test.runIf(has.postgres)(
  "a host may change users and tokens under a role that has no right to the search's tables",
  async () => {
    const databaseUrl = await scratchPostgres();
    const app = await startApp({ databaseUrl });
    await app.register();
    const role = new URL(databaseUrl).pathname.slice(1);
    // Rolled back, so that the role does not outlast the test.
    const results = await (await connectPostgres(databaseUrl)).query(`begin; create role ${role};
    grant all on users, tokens to ${role}; set local role ${role};
    update users set name = 'Bo'; delete from tokens; delete from users;
    select has_function_privilege('narthex_search_users_delete()', 'execute') as may_attach; rollback`);
    expect(results.slice(4, 7).map(({ rowCount }) => rowCount)).toEqual([1, 1, 1]);
    expect(results[7].rows).toEqual([{ may_attach: false }]);
  },
);
