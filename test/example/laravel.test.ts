// The guard of examples/laravel, set up as the manual says, in Debian's Laravel.
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import Database from "better-sqlite3";
import { describe, expect, onTestFinished, test } from "vitest";
import { freePort } from "../../scripts/services.js";
import { samplesOf, startProgram } from "../docs/samples.js";
import { laravelApp, newTarget, readFixture, sanctumSource, tokenOf } from "../laravel/support.js";
import { BARE_ENV } from "../support/command.js";
import { PASSWORD, times } from "../support/http.js";
import { mailsIn } from "../support/mail.js";
import { has } from "../support/needs.js";
import { scratchFolder } from "../support/scratch.js";

const { tokens: SANCTUM } = readFixture("sanctum3.json");
const tokenFor = (name) => SANCTUM.find((each) => each.case === name).token;

async function startLaravel({ from }, settings) {
  const folder = scratchFolder();
  for (const part of ["examples/laravel", "test/fixtures/laravel-app"]) cpSync(part, folder, { recursive: true });
  mkdirSync(join(folder, "bootstrap/cache"), { recursive: true });
  const [boot, guards, services] = samplesOf("slow-move-from-laravel").of("php");
  writeFileSync(join(folder, "boot.php"), `<?php ${boot}`);
  writeFileSync(join(folder, "guards.php"), `<?php return [${guards}];`);
  writeFileSync(join(folder, "services.php"), `<?php return [${services}];`);

  const env = { ...BARE_ENV, DATABASE: from, KEY_TYPE: "int", ...settings };
  execFileSync("php", ["index.php"], { cwd: folder, env });
  const host = `127.0.0.1:${await freePort()}`;
  await expect.poll(startProgram(folder, ["php", "-S", host, "index.php"], env)).toContain("started");
  const database = new Database(from);
  onTestFinished(() => void database.close());

  async function get(path, token) {
    const headers = { accept: "application/json", ...(token && { authorization: `Bearer ${token}` }) };
    const response = await fetch(`http://${host}${path}`, { headers });
    return { status: response.status, retryAfter: response.headers.get("retry-after"), body: await response.json() };
  }
  return {
    get,
    database,
    log: () => readFileSync(join(folder, "laravel.log"), "utf8"),
    user: async (token) => (await get("/user", token)).body,
    can: async (token, ability) => (await get(`/can?${new URLSearchParams({ ability })}`, token)).body.can,
    statuses: (token, ...paths) => Promise.all(paths.map(async (path) => (await get(path, token)).status)),
  };
}

async function move(source, flags, settings) {
  const narthex = await newTarget("sqlite", { NARTHEX_GRANTABLE_ABILITIES: "staff", NARTHEX_RATE_REGISTER: "off" });
  await narthex.import(source, ...flags);
  await narthex.ok(["service", "create", "laravel"]);
  const SERVICE_TOKEN = await narthex.ok(["token", "create", "--service", "laravel", "--name", "main"]);
  const server = await narthex.serve();
  const laravel = await startLaravel(source, { AUTH_URL: server.url, SERVICE_TOKEN, ...settings });

  async function signUp(email) {
    const { token, user } = (await server.post("/auth/register", { name: "Newcomer", email, password: PASSWORD })).data;
    async function verify() {
      const find = async () => (await mailsIn(join(narthex.folder, "data/mail"))).find(({ to }) => to === email);
      await expect.poll(() => find().catch(() => undefined)).toBeDefined();
      expect((await server.post("/auth/verify-email", { token: (await find()).secret })).status).toBe(200);
    }
    return { token, id: user.id, verify };
  }
  return { narthex, server, laravel, signUp };
}

const moveSanctum = async () => move(await sanctumSource(), ["--admin-tokens", "keep"]);

describe.runIf(has.laravel)("the guard in Laravel", () => {
  test("gives Sanctum's users and abilities, follows a revocation at once, and fails closed", async () => {
    const { narthex, server, laravel } = await moveSanctum();
    for (const { case: name, token, sanctum } of SANCTUM) {
      const isUser = sanctum.owner_type === "App\\Models\\User";
      const { status, body } = await laravel.get("/user", token);
      expect([status, body.id], name).toEqual(isUser ? [200, sanctum.owner_id] : [401, undefined]);
    }
    for (const wrong of [undefined, "1|wrong", "1|caf\xe9", "x".repeat(5000)]) {
      expect(await laravel.statuses(wrong, "/user")).toEqual([401]);
    }

    const [login, reader, all] = ["login token", "ability of the old app", "default abilities"].map(tokenFor);
    expect(await laravel.statuses(reader, "/all", "/any")).toEqual([200, 200]);
    expect(await laravel.statuses(login, "/all", "/any")).toEqual([403, 403]);
    expect(await laravel.can(tokenFor("no abilities"), "user")).toBe(false);
    const asked = ["orders:read", "admin", "Admin/users", "staff"];
    expect(await Promise.all(asked.map((ability) => laravel.can(all, ability)))).toEqual([true, false, false, false]);
    await narthex.ok(["user", "grant", "argon2id@example.com", "staff", "--unverified"]);
    expect(await laravel.can(all, "staff")).toBe(true);

    await server.post("/auth/logout", undefined, { token: login });
    expect(await laravel.statuses(login, "/user")).toEqual([401]);
    await narthex.ok(["user", "ban", "argon2id@example.com"]);
    expect(await laravel.statuses(all, "/user")).toEqual([401]);

    await narthex.ok(["service", "delete", "laravel"]);
    expect(await laravel.get("/user", reader)).toMatchObject({ status: 503, retryAfter: "2" });
    await server.stop();
    expect(await laravel.get("/user", reader)).toMatchObject({ status: 503, retryAfter: "2" });
    expect(laravel.log()).toMatch(/status 401.*cannot be reached/s);
    expect(laravel.log()).not.toContain(reader.slice(2));
  });

  test("gives somebody who signs up later a row of their own, whatever their id and email", async () => {
    const { narthex, laravel, signUp } = await moveSanctum();
    const ann = await signUp("ann@example.com");
    const add = laravel.database.prepare("insert into users (id, name, email) values (?, 'Added by the app', ?)");
    add.run(ann.id, "added@example.com");

    const own = { id: ann.id + 1, name: "Newcomer", email: `narthex-${ann.id}@no-email.invalid` };
    expect(await times(3, () => laravel.user(ann.token))).toEqual(Array(3).fill({ ...own, email_verified_at: null }));
    await ann.verify();
    const verified = { ...own, email: "ann@example.com", email_verified_at: expect.any(String) };
    expect(await laravel.user(ann.token)).toEqual(verified);

    await narthex.ok(["user", "delete", "owner@example.com"]);
    const next = await signUp("owner@example.com");
    await next.verify();
    const apart = { id: own.id + 1, email: `narthex-${next.id}@no-email.invalid`, email_verified_at: null };
    expect(await laravel.user(next.token)).toMatchObject(apart);

    laravel.database.exec(`update users set deleted_at = '2024-01-15 12:00:00' where id = ${own.id}`);
    expect(await laravel.statuses(ann.token, "/user")).toEqual([401]);
  });

  test("gives no new row to a user whose row the app has deleted", async () => {
    const { laravel, signUp } = await moveSanctum();
    for (const token of [tokenFor("login token"), (await signUp("ann@example.com")).token]) {
      const { id } = await laravel.user(token);
      laravel.database.pragma("foreign_keys = off");
      laravel.database.prepare("delete from users where id = ?").run(id);
      expect(await laravel.statuses(token, "/user")).toEqual([401]);
    }
  });

  test("finds users by their external id", async () => {
    const keys = ["0b9c1c1e-7a52-4d0c-9d55-3f1f6a2b8c11", "17", "5f0e9d3a-1c44-4b7e-8a21-9c7d2e6b4f02"];
    const source = await laravelApp("sqlite", {
      userColumns: { id: "varchar(36) primary key", deleted_at: "timestamp null" },
      tokenColumns: { tokenable_id: "varchar(36)" },
      users: keys.map((id) => ({ id })),
      tokens: keys.map((tokenable_id) => ({ tokenable_id, abilities: '["read all"]' })),
    });
    const { laravel, signUp } = await move(source, [], { KEY_TYPE: "string" });
    expect(await Promise.all([1, 2, 3].map(async (id) => (await laravel.user(tokenOf(id))).id))).toEqual(keys);
    expect([await laravel.can(tokenOf(1), "read all"), await laravel.can(tokenOf(1), "read")]).toEqual([true, false]);

    const { token } = await signUp("ann@example.com");
    const first = await laravel.user(token);
    expect(first).toMatchObject({ id: expect.stringMatching(/^[\da-f-]{36}$/), name: "Newcomer" });
    expect(await laravel.user(token)).toEqual(first);

    laravel.database.prepare("delete from users where id = ?").run(keys[0]);
    expect(await laravel.statuses(tokenOf(1), "/user")).toEqual([401]);
  });

  test("lets a key or an app by only where the route names an ability, and takes no unclear answer", async () => {
    let answer;
    const standIn = createServer((_, response) => response.end(JSON.stringify(answer)));
    await once(standIn.listen(0, "127.0.0.1"), "listening");
    onTestFinished(() => standIn.close().closeAllConnections());
    const AUTH_URL = `http://127.0.0.1:${standIn.address().port}`;
    const laravel = await startLaravel(await sanctumSource(), { AUTH_URL, SERVICE_TOKEN: "1|any" });

    const active = { active: true, sub: "1", scope: "orders:read" };
    const unnamed = ["/user", "/can?ability=orders:read", "/excepted", "/unnamed"];
    answer = active;
    expect(await laravel.statuses("1|any", ...unnamed)).toEqual([200, 200, 200, 200]);
    for (const kind of [{ key_id: 7 }, { client_id: "an-app" }]) {
      answer = { ...active, ...kind };
      expect(await laravel.statuses("1|any", ...unnamed)).toEqual([403, 403, 403, 403]);
      expect(await laravel.statuses("1|any", "/any", "/grouped", "/all")).toEqual([200, 200, 403]);
    }

    // With conditions or roles, as test/doors has the real server answer for an imported `*`.
    answer = { ...active, scope: "* mailed", wildcard_excludes: "mailed guarded projects:read" };
    const asked = ["orders:read", "mailed", "guarded", "Guarded/x", "projects:read"];
    const can = await Promise.all(asked.map((ability) => laravel.can("1|any", ability)));
    expect(can).toEqual([true, true, false, false, false]);

    answer = { active: false, retry_after: 17 };
    expect(await laravel.get("/any", "1|any")).toMatchObject({ status: 429, retryAfter: "17" });
    laravel.database.exec("update users set narthex_id = null where id = 2");
    const faults = [{ active: "false" }, { scope: null }, { external_id: ["1"] }, { username: ["a@example.com"] }];
    const subjects = [null, undefined, true, "", "1abc", ["1"]].map((sub) => ({ sub }));
    const unclear = [...subjects, ...faults].map((fault) => ({ ...active, ...fault }));
    for (answer of [undefined, "A proxy's page", {}, ...unclear]) {
      expect(await laravel.statuses("1|any", "/user")).toEqual([503]);
    }
  });
});
