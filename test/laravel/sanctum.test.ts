import { describe, expect, test } from "vitest";
import { NO_LIMITS_ENV } from "../support/command.js";
import { idOf } from "../support/http.js";
import { can, moved, newTarget, readFixture, sanctumSource } from "./support.js";

const APPS = [
  { name: "sanctum3", kind: "sqlite", lastToken: 15 },
  { name: "sanctum2", kind: "sqlite", lastToken: 12 },
  { name: "mariadb", kind: "mariadb", lastToken: 15 },
  { name: "postgres", kind: "postgres", lastToken: 15 },
];

for (const { name, kind, lastToken } of APPS) {
  for (const into of ["sqlite", "postgres"]) {
    describe.runIf(can[kind] && can[into])(`${name} into ${into}`, () => {
      test("every token and password answers as it did in Laravel", async () => {
        const { timezone, expiration_minutes, accounts, tokens } = readFixture(`${name}.json`);
        const flags = [
          "--admin-tokens=keep",
          `--timezone=${timezone}`,
          `--source-expiration=${expiration_minutes ?? 0}`,
        ];
        const { report, app } = await moved(await sanctumSource(name), flags, into);
        expect(report).toMatchObject({ written: true, timezone, users: { imported: accounts.length } });
        expect(report.tokens.left_out).toMatchObject({ other_model: 1, expired: 1 });

        for (const { case: what, token, sanctum, expires_at } of tokens) {
          const { status, headers } = await app.check(token);
          const works = sanctum.status === 200 && sanctum.owner_type === "App\\Models\\User";
          expect(status, what).toBe(works ? 200 : 401);
          if (!works) continue;
          expect(headers.get("x-auth-user-id"), what).toBe(String(sanctum.owner_id));
          expect(headers.get("x-auth-abilities"), what).toBe((sanctum.abilities ?? []).join(","));
          const asAdmin = await app.get("/admin/users", { token });
          expect(asAdmin.status, what).toBe(sanctum.abilities?.includes("admin") ? 200 : 403);
          if (!expires_at) continue;
          const listed = (await app.get("/me/tokens", { token })).data.find(({ current }) => current);
          expect(listed).toMatchObject({ expires_at, created_at: "2026-03-02T09:00:00+00:00" });
        }

        const newcomer = await app.register("new@example.com");
        expect([newcomer.id, idOf(newcomer.token)]).toEqual([61, lastToken + 1]);

        for (const { password, ...user } of accounts) {
          const answer = await app.login(user.email.toLowerCase(), { password: password ?? "any password" });
          expect(answer.data?.user, user.email).toEqual(password ? user : undefined);
          expect(await app.logIn(user.email, password ?? "any password")).toBe(password ? 200 : 401);
        }
        const hashes = (await app.column("users", "password_hash")).filter(Boolean);
        expect(hashes.filter((hash) => !hash.startsWith("$argon2id$v=19$m=19456,"))).toEqual([]);
      });
    });
  }
}

test("a running server answers for the imported tokens, and the audit log has one entry", async () => {
  const target = await newTarget("sqlite", NO_LIMITS_ENV);
  const server = await target.serve();
  const { token } = readFixture("sanctum3.json").tokens.find((entry) => entry.case === "admin token");
  expect((await server.get("/admin/audit", { token })).status).toBe(401);

  await target.import(await sanctumSource(), "--admin-tokens=keep");
  expect((await server.get("/admin/audit", { token })).data).toMatchObject([
    { event: "laravel.imported", details: { users: 7, admin_tokens: "keep" } },
  ]);
});

test("the report says what was left out, which zone was taken, and how old the oldest token is", async () => {
  const { stdout } = await (await newTarget()).attempt(await sanctumSource(), "--admin-tokens=drop");
  expect(stdout).toContain("Time zone: UTC (the default");
  expect(stdout).toMatch(/Users: 7 of 8 imported.*\n {2}Left out: 1 soft-deleted/);
  expect(stdout).toMatch(/Left out: 1 of other models, 1 of soft-deleted users, \d expired, 1 with admin/);
  expect(stdout).toMatch(/--source-expiration.*\n {2}The oldest token, 12, is \d{4} days old, from 2015-06-01/);
  expect(stdout).toContain("user 46 (oauth@example.com)");
});
