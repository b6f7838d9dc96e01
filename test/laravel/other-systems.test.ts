import { describe, expect, test } from "vitest";
import { hashFault } from "../../src/tools/import/users/passwords.js";
import { can, HASH, laravelApp, newTarget, otherFixture } from "./support.js";

const OWN_HASH = /^\$argon2id\$v=19\$m=19456,/;

test("Better Auth's users log in with their passwords, which are then stored as Argon2id", async () => {
  const target = await newTarget();
  const { stops, report } = await target.follow({ as: "users", from: otherFixture("better-auth.sqlite") });
  expect(stops).toEqual(["two_factor", "two_factor_not_carried", "ban_columns"]);
  expect(report.users).toMatchObject({ imported: 5, with_external_id: 5, columns: { password: "account.password" } });
  expect(report.rows).toMatchObject({
    two_factor_dropped: [expect.stringContaining("guarded@example.com")],
    no_password: [expect.stringContaining("social@example.com")],
    social_logins: ["table account: 1"],
  });

  const app = await target.start();
  const password = "\ufb01ve golden rings";
  expect(await app.logIn("plain@example.com", "five golden ring")).toBe(401);
  expect(await app.logIn("banned@example.com", password)).toBe(403);
  for (const name of ["plain", "verified", "plain"]) {
    const { user } = (await app.login(`${name}@example.com`, { password })).data;
    expect(user).toMatchObject({
      name,
      email_verified: name === "verified",
      external_id: expect.stringMatching(/^\w{32}$/),
    });
  }
  expect((await app.column("users", "password_hash")).filter((hash) => OWN_HASH.test(hash))).toHaveLength(2);
  expect(await app.column("audit_log", "event")).toContain("users.imported");
});

test("Django's users log in with their passwords, which are then stored as Argon2id", async () => {
  const target = await newTarget();
  const { suggested, report } = await target.follow({ as: "users", from: otherFixture("django.sqlite") });
  expect(suggested).toEqual(["--active-column", "is_active"]);
  expect(report.rows).toMatchObject({
    unknown_hash: ["user 6 (md5@example.com)"],
    no_password: ["user 7 (unusable@example.com)"],
  });

  const app = await target.start();
  const password = "cafe\u0301 au lait";
  for (const hasher of ["pbkdf2_sha256", "pbkdf2_sha1", "argon2", "bcrypt_sha256", "bcrypt"]) {
    const email = `${hasher}@example.com`;
    expect([await app.logIn(email, password.normalize("NFC")), await app.logIn(email, password)], hasher).toEqual([
      401, 200,
    ]);
  }
  expect(await app.logIn("inactive@example.com", password)).toBe(403);
  expect((await app.column("users", "password_hash")).filter((hash) => OWN_HASH.test(hash))).toHaveLength(5);
});

test("a hash that would tie up the server, or would match too much, is refused", () => {
  const pbkdf2 = (iterations, key = `${"A".repeat(43)}=`) => `pbkdf2_sha256$${iterations}$salt$${key}`;
  expect(
    [pbkdf2(1_200_000), pbkdf2(5_000_001), pbkdf2(1e20), `bcrypt_sha256$${HASH.replace("$04$", "$20$")}`].map(
      hashFault,
    ),
  ).toEqual([undefined, "costly_hash", "costly_hash", "costly_hash"]);
  for (const hash of [pbkdf2(0), pbkdf2(1000, "AAA="), `${"a".repeat(32)}:`, `${"a".repeat(32)}:ab`]) {
    expect(hashFault(hash), hash).toBe("unknown_hash");
  }
});

for (const kind of ["mariadb", "postgres"]) {
  describe.runIf(can[kind])(`a table in ${kind}`, () => {
    test("gives its users, without a key too", async () => {
      const source = await laravelApp(kind, {
        usersTable: "members",
        userColumns: { id: null, password: null, secret: "text" },
        users: [{ secret: HASH }, { secret: HASH }],
        tokensTable: null,
      });
      const target = await newTarget();
      const { suggested } = await target.follow({ ...source, as: "users" }, "--users-table=members");
      expect(suggested).toContain("password=secret");
      const app = await target.start();
      expect([await app.logIn("u2@example.com"), (await app.register()).id]).toEqual([200, 3]);
    });
  });
}

test("former passwords in another table are not taken for the present ones", async () => {
  const source = await laravelApp("sqlite", {
    userColumns: { password: null },
    tables: { old_passwords: [{ user_id: "int", password: "text" }, [{ user_id: 1, password: HASH }]] },
  });
  const target = await newTarget();
  const { rows } = await target.stopped({ ...source, as: "users" });
  expect(rows.missing_columns).toEqual(["password, which seems to be in old_passwords.password"]);
  expect((await target.import({ ...source, as: "users" }, "--column=password=none")).rows.no_password).toHaveLength(1);
});
