import { describe, expect, test } from "vitest";
import { looksLikeBan } from "../../src/tools/import/users/bans.js";
import { can, laravelApp, moved, newTarget, SOURCES, tokenOf } from "./support.js";

const [PAST, FUTURE] = ["2024-02-01 00:00:00", "2037-02-01 00:00:00"];
const oneEach = (users) => users.map((_, index) => ({ tokenable_id: index + 1 }));

test("columns that look like a ban are told from those that do not", () => {
  const bans = `banned banned_at is_banned isBanned banned_until ban_expires_at suspended_at is_blocked disabled
    deactivated_at locked_at active is_active isActive enabled approved_at status account_status is_deleted
    disabled_by_admin is_locked_out lockout_until is_deactive deactivation_date is_delete del_flg admin_approved
    activation_status member_status login_allowed account_expires_at revoked_at allow_login enable_login can_access
    is_actived is_trashed removed_at rejected_at is_spammer activo ativo actif aktiv estado statut bloqueado gesperrt`;
  const others = `name banner bank_account last_active_at two_factor_enabled marital_status ban_reason banned_by
    deleted_at email_verified_at active_team_id activation_code trial_expires_at`;
  expect(bans.split(/\s+/).filter((name) => !looksLikeBan(name))).toEqual([]);
  expect(others.split(/\s+/).filter(looksLikeBan)).toEqual([]);
});

for (const kind of SOURCES) {
  describe.runIf(can[kind])(`users from ${kind}`, () => {
    test("stay banned, by a flag, a time or a word", async () => {
      const cases = [
        [200, {}],
        [200, { is_banned: false, suspended_until: PAST, status: "Trial", blocked: "no" }],
        [403, { banned_at: PAST }],
        [403, { is_banned: true }],
        [403, { suspended_until: FUTURE }],
        [403, { is_active: false }],
        [403, { is_active: null }],
        [403, { status: "pending" }],
        [403, { blocked: "spam" }],
      ];
      const users = cases.map(([, user]) => ({ is_active: true, status: "active", ...user }));
      const userColumns = {
        ...{ banned_at: "timestamp null", suspended_until: "timestamp null", is_active: "boolean" },
        ...{ is_banned: kind === "mariadb" ? "bit(1)" : "boolean", status: "text", blocked: "text" },
      };
      const source = await laravelApp(kind, { users, userColumns, tokens: oneEach(users) });
      const { report, app } = await moved(source, [
        ...["banned_at", "is_banned", "suspended_until", "blocked"].map((name) => `--banned-column=${name}`),
        ...["is_active", "status=active,trial"].map((name) => `--active-column=${name}`),
      ]);
      expect(await app.checks(...cases.map((_, index) => index + 1))).toEqual(cases.map(([status]) => status));
      expect([await app.logIn("u1@example.com"), await app.logIn("u3@example.com")]).toEqual([200, 403]);
      expect((await app.column("users", "banned_at"))[2]).toBe("2024-02-01T00:00:00.000Z");
      expect(report.users.banned).toBe(7);
    });

    test("stay banned by a listed boolean, and a list that matches nobody stops the import", async () => {
      const users = [
        { is_banned: true, status: "ok" },
        { is_banned: false, status: "banned" },
        { is_banned: false, status: "ok" },
      ];
      const userColumns = { is_banned: "boolean", status: "text", shoe_size: "text" };
      const source = await laravelApp(kind, { users, userColumns, tokens: oneEach(users) });
      const flags = ["--banned-column=is_banned=1", "--banned-column=status=blocked"];
      const report = await (await newTarget()).stopped(source, ...flags);
      expect(report.rows.unmatched_bans).toEqual(["status=blocked, but its values include: ok, banned"]);
      expect(report.users).toMatchObject({ banned: 1, ignored_columns: ["shoe_size"] });
      const partly = await (await newTarget()).import(source, flags[0], "--banned-column=status=banned,suspnded");
      expect(partly.rows.unmatched_ban_values).toEqual([expect.stringContaining("status=suspnded,")]);
    });

    test("are active by a boolean in any spelling, and a rule that would ban them all stops the import", async () => {
      const users = [
        { is_active: true, status: "A" },
        { is_active: false, status: "t" },
        { is_active: true, status: "1" },
      ];
      const source = await laravelApp(kind, { users, userColumns: { is_active: "boolean", status: "text" } });
      const target = await newTarget();
      const banned = async (rule) => (await target.import(source, rule, "--ignore-bans", "--dry-run")).rows.banned;
      for (const rule of [
        "--active-column=is_active=t",
        "--active-column=is_active=Yes",
        "--banned-column=is_active=f",
      ]) {
        expect(await banned(rule), rule).toEqual([expect.stringContaining("user 2 ")]);
      }
      // In a column of text, a letter is a letter.
      expect((await banned("--active-column=status=t")).map((row) => row[5])).toEqual(["1", "3"]);

      const stopped = await target.stopped(source, "--active-column=status=active", "--ignore-bans");
      expect(stopped.rows.everybody_banned).toEqual(["status=active, but its values include: a, t, 1"]);
      await source.run("delete from users where id > 1");
      expect((await target.stopped(source, "--active-column=status", "--ignore-bans")).rows).toHaveProperty(
        "everybody_banned",
      );
    });

    test("whose emails collide stop the import, unless one is deleted", async () => {
      const emails = ["Ann@example.com", " ann@EXAMPLE.com ", "bo@bücher.example", "bo@xn--bcher-kva.example"];
      const users = [...emails.map((email) => ({ email })), { email: emails[0], deleted_at: PAST }];
      const source = await laravelApp(kind, { users, userColumns: { deleted_at: "timestamp null" } });
      expect((await (await newTarget()).stopped(source)).rows.email_collision).toEqual([
        "user 2 (ann@EXAMPLE.com) and user 1 (Ann@example.com)",
        "user 4 (bo@xn--bcher-kva.example) and user 3 (bo@bücher.example)",
      ]);
    });
  });
}

test("every column that looks like a ban must be named or ignored", async () => {
  const users = [{ banned_at: PAST }, { status: "frozen" }, { status: "new" }];
  const userColumns = { banned_at: "datetime", status: "text" };
  const [source, target] = [
    await laravelApp("sqlite", { users, userColumns, tokens: oneEach(users) }),
    await newTarget(),
  ];
  expect((await target.stopped(source)).rows.ban_columns).toEqual(["banned_at", "status"]);
  expect((await target.stopped(source, "--banned-column=banned_at")).rows.ban_columns).toEqual(["status"]);
  expect(await target.refused(source, "--banned-column=baned_at", "--ignore-bans")).toContain("no column baned_at");

  const { report, app } = await moved(source, ["--banned-column=status=frozen", "--ignore-bans"]);
  expect(await app.checks(1, 2, 3)).toEqual([200, 403, 200]);
  expect(report.rows.bans_ignored).toEqual(["banned_at"]);
});

test("users with two-factor stop the import until that is accepted", async () => {
  const source = await laravelApp("sqlite", {
    userColumns: { two_factor_secret: "text", two_factor_confirmed_at: "datetime", deleted_at: "datetime" },
    users: [
      {},
      { two_factor_secret: "eyJpdiI6", two_factor_confirmed_at: PAST },
      { two_factor_secret: "eyJpdiI6" },
      { two_factor_secret: "eyJpdiI6", deleted_at: PAST },
    ],
  });
  const concerned = ["user 2 (u2@example.com)", "user 3 (u3@example.com)"];
  expect((await (await newTarget()).stopped(source)).rows.two_factor).toEqual(concerned);
  const { report, app } = await moved(source, ["--without-two-factor"]);
  expect(report.rows.two_factor_dropped).toEqual(concerned);
  expect(await app.logIn("u2@example.com")).toBe(200);
  expect(JSON.stringify(report) + (await app.dump())).not.toContain("eyJpdiI6");
});

for (const into of ["sqlite", "postgres"]) {
  describe.runIf(can[into])(`text into ${into}`, () => {
    test("is made to fit, and nobody loses a token over it", async () => {
      const users = [
        { name: "A\0B", email: "ann\0@example.com", email_verified_at: PAST },
        { name: "🦊".repeat(300), email: null },
        { name: null, email: `${"a".repeat(300)}@example.com` },
        { name: '["x"]', email: "root" },
        { name: "0012", email: '"a b"@example.com' },
      ];
      const tokens = oneEach(users).map((token) => ({ ...token, name: `\0${"x".repeat(300)}` }));
      const { report, app } = await moved(await laravelApp("sqlite", { users, tokens }), [], into);
      expect(await app.checks(1, 2, 3, 4, 5)).toEqual([200, 200, 200, 200, 200]);
      expect(await app.column("users", "name")).toEqual(["A\ufffdB", "🦊".repeat(255), "", '["x"]', "0012"]);
      expect((await app.column("tokens", "name"))[0]).toBe(`\ufffd${"x".repeat(254)}`);
      const email = "user-1@no-email.invalid";
      expect((await app.get("/me", { token: tokenOf(1) })).data).toMatchObject({ email, email_verified: false });
      expect([await app.logIn(email), await app.logIn('"a b"@example.com')]).toEqual([401, 200]);
      expect(report.rows.no_email).toHaveLength(3);
      expect(report.rows.unusable_email).toEqual(["user 4 (root)", 'user 5 ("a b"@example.com)']);
    });
  });
}

test("a name may be split in two, and verification may be missing", async () => {
  const source = await laravelApp("sqlite", {
    userColumns: { name: null, email_verified_at: null, first_name: "text", last_name: "text" },
    users: [{ first_name: "Ann", last_name: "Lee" }],
  });
  const { report, app } = await moved(source);
  expect((await app.get("/me", { token: tokenOf(1) })).data).toMatchObject({ name: "Ann Lee", email_verified: false });
  expect(report.rows).toHaveProperty("no_verification");
});

test("the source's text cannot steer the terminal", async () => {
  const source = await laravelApp("sqlite", {
    users: [{ email: "a\x1b[2J@example.com" }],
    tokens: [{ abilities: '["admin","\\u001b[2J"]' }],
  });
  const target = await newTarget();
  const printed = (await target.refused(source)) + (await target.attempt(source, "--admin-tokens=keep")).stdout;
  expect(printed).toContain("a\\u001b[2J@example.com");
  expect(printed).not.toContain("\x1b");
});

test("tokens that name their owner by a UUID stop the import", async () => {
  const source = await laravelApp("sqlite", { tokens: [{ tokenable_id: "9b1deb4d-3b7d-4bad-9bdd-2b0d7b3dcb6d" }] });
  expect((await (await newTarget()).stopped(source)).rows.owner_keys[0]).toContain("token 1 has the owner 9b1deb4d");
});

test("the JSON report names every user who must be told", async () => {
  const source = await laravelApp("sqlite", { users: Array(1100).fill({ password: "md5" }) });
  expect((await (await newTarget()).import(source, "--dry-run")).rows.unknown_hash).toHaveLength(1100);
});
