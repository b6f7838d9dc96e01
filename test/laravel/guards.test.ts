import { expect, test } from "vitest";
import { looksLikeScope } from "../../src/tools/import/laravel/scopes.js";
import { looksLikeReset } from "../../src/tools/import/users/suspects.js";
import { ENCRYPTED, HASH, laravelApp, moved, newTarget, tokenOf } from "./support.js";

const [PAST, FUTURE] = ["2024-02-01 00:00:00", "2037-02-01 00:00:00"];

test.each([
  [
    "a forced reset",
    looksLikeReset,
    `force_password_reset forcePwReset must_change_password password_change_required needs_new_password
      require_password_change password_expired password_expires_at is_temporary_password change_password reset_required`,
    "password pwReset pwResetExpiration pwResetCount reset_password_token password_changed_at lastpwd_change passport_id",
  ],
  [
    "a scope",
    looksLikeScope,
    "team_id tenantId organization_uuid workspace vault_id scopes allowed_ips ip_whitelist read_only permissions token_type is_refresh",
    "ip ip_address device_type user_agent device_id device_name fcm_token description warning_sent_at session_id",
  ],
])("columns that look like %s are told from those that do not", (_, looks, alike, others) => {
  expect(alike.split(/\s+/).filter((name) => !looks(name))).toEqual([]);
  expect(others.split(/\s+/).filter(looks)).toEqual([]);
});

test("columns that nobody has filled stop nothing", async () => {
  const { report } = await moved(
    await laravelApp("sqlite", {
      userColumns: { force_password_reset: "int", mfa_secret: "text", expires: "datetime", is_verified: "int" },
      users: [{ force_password_reset: 0, is_verified: 1 }],
      tokenColumns: { team_id: "int", allowed_ips: "text", read_only: "int" },
      tokens: [{ allowed_ips: "[]", read_only: 0 }],
      tables: { passkeys: [{ user_id: "int" }, []] },
    }),
  );
  expect(report.written).toBe(true);
});

test("a token in a column that looks like a ban is not printed", async () => {
  const users = ["k3v9x0q2m7w5z8r1", "0195aaaa-7c00-7000-8000-000000000001"].map((deactivation_token) => ({
    deactivation_token,
  }));
  const [source, target] = [
    await laravelApp("sqlite", { users, userColumns: { deactivation_token: "text" } }),
    await newTarget(),
  ];
  const reports = [await target.stopped(source), await target.stopped(source, "--banned-column=deactivation_token")];
  expect(JSON.stringify(reports)).not.toMatch(/k3v9x0q2m7w5z8r1|0195aaaa/);
});

test("a source without users stops the import", async () => {
  const target = await newTarget();
  for (const users of [[], [{ deleted_at: PAST }]]) {
    const source = await laravelApp("sqlite", { users, userColumns: { deleted_at: "datetime" } });
    expect((await target.stopped(source)).rows).toHaveProperty("no_users");
  }
});

test("a stop offers a command only if it has a guess to add", async () => {
  const target = await newTarget();
  expect(await target.refused(await laravelApp("sqlite", { users: [] }))).toMatch(/Nothing was written\.\s*$/);
  expect(await target.refused(await laravelApp("sqlite", { prefix: "app_" }))).toContain("--table-prefix app_");
});

test("accounts and passwords that have ended stay so", async () => {
  const users = [{ expires: PAST }, { expires: FUTURE, password_expires_at: FUTURE }, { password_expires_at: PAST }];
  const userColumns = { expires: "datetime", password_expires_at: "datetime" };
  const target = await newTarget();
  const { stops, report } = await target.follow(await laravelApp("sqlite", { users, userColumns }));
  expect(stops).toEqual(["reset_columns", "expiry_columns"]);
  expect(report.rows.future_expiry).toEqual(["user 2 (u2@example.com)"]);
  const app = await target.start();
  expect(await Promise.all([1, 2, 3].map((id) => app.logIn(`u${id}@example.com`)))).toEqual([403, 200, 401]);
});

test("a scope is kept or ignored only by an option, and no token gains another's", async () => {
  const tokens = [{ team_id: 1, abilities: '["*"]' }, { abilities: '["team_id:2"]' }, { abilities: '["*"]' }];
  const [source, target] = [
    await laravelApp("sqlite", { tokens, tokenColumns: { team_id: "int" } }),
    await newTarget(),
  ];
  const scoped = (...flags) => [source, "--token-scope=team_id", ...flags];
  expect((await target.stopped(...scoped())).rows.scoped_wildcards).toEqual(["token 1 of user 1"]);
  expect((await target.stopped(...scoped("--scoped-abilities=read"))).rows).toMatchObject({
    family_abilities: ["token 2 of user 1: team_id:2"],
    unscoped_wildcards: ["token 3 of user 1"],
    undeclared_families: ["team_id"],
  });
  expect(await target.refused(...scoped("--scoped-abilities=team_id:9"))).toContain("every scope");
  for (const ability of ["*", "admin"])
    expect((await target.attempt(...scoped(`--scoped-abilities=${ability}`))).status).toBe(2);

  const { report, app } = await moved(source, ["--ignore-token-scopes"]);
  expect(report.rows.token_scopes_ignored).toEqual(["team_id: 1"]);
  expect((await app.check(tokenOf(1))).headers.get("x-auth-abilities")).toBe("*");
});

test("the users' tokens do not pass to the rows of another table", async () => {
  const source = await laravelApp("sqlite", {
    tables: { admins: [{ email: "text", password: "text" }, [{ email: "a@b.example" }]] },
  });
  const { stops, report } = await (await newTarget()).follow(source, "--users-table=admins");
  expect([stops, report.tokens.imported]).toEqual([["different_models"], 0]);
});

test("keys that are no ids come back as they were, and never share a user", async () => {
  const keys = ["7", "007", "-1", "undefined", "01HZX3V5J8K9M2N4P6Q7R8S9T0"];
  const source = await laravelApp("sqlite", {
    userColumns: { id: "text" },
    users: keys.map((id, index) => ({ id, email: `u${index}@example.com` })),
    tokenColumns: { tokenable_id: "text" },
    tokens: [...keys, "nobody"].map((tokenable_id) => ({ tokenable_id })),
  });
  const { app } = await moved(source);
  for (const [index, key] of keys.entries()) {
    const { email, external_id = "7" } = (await app.get("/me", { token: tokenOf(index + 1) })).data;
    expect([email, external_id]).toEqual([`u${index}@example.com`, key]);
  }
  expect(await app.checks(6)).toEqual([401]);
});

test("a suggestion never takes the banned for the active", async () => {
  const users = [{ state: "ok" }, { status: "disabled", state: "blocked" }, { state: "blocked" }];
  const source = await laravelApp("sqlite", { users, userColumns: { status: "text", state: "text" } });
  const { command } = await (await newTarget()).stopped(source);
  expect(command).toMatch(/sqlite --banned-column status=disabled --dry-run$/);
});

test("a table is not suggested for a flag that may point either way", async () => {
  const tables = { user_profiles: [{ user_id: "int", not_banned: "int" }, [{ user_id: 1, not_banned: 1 }]] };
  const { rows, command } = await (await newTarget()).stopped(await laravelApp("sqlite", { users: [{}, {}], tables }));
  expect(rows.ban_tables).toEqual(["user_profiles: 1"]);
  expect(command).not.toContain("user_profiles");
});

test("bans in other tables stop the import, and can be carried over", async () => {
  const ban = (bannable_id, more) => ({ bannable_type: "App\\Models\\User", bannable_id, ...more });
  const source = await laravelApp("sqlite", {
    users: [{}, {}, {}, {}, {}],
    tokens: [1, 2, 3, 4, 5].map((tokenable_id) => ({ tokenable_id })),
    tables: {
      bans: [
        { bannable_type: "text", bannable_id: "int", expired_at: "datetime", deleted_at: "datetime" },
        [ban(1), ban(2, { expired_at: FUTURE }), ban(3, { expired_at: PAST }), ban(3, { deleted_at: PAST })].concat([
          ban(4, { bannable_type: "App\\Models\\Team" }),
          { bannable_id: null },
        ]),
      ],
      teams: [{}, [{}]],
      user_profiles: [
        { user_id: "int", is_suspended: "int" },
        [3, 5].map((user_id) => ({ user_id, is_suspended: Number(user_id === 5) })),
      ],
      blocked_users: [{ user_id: "int", blocked_user_id: "int" }, [{ user_id: 3, blocked_user_id: 4 }]],
      posts: [{ user_id: "int", is_banned: "int" }, [{ user_id: 3, is_banned: 1 }]],
    },
  });
  const target = await newTarget();
  const ignored = await target.import(source, "--ignore-bans", "--dry-run");
  expect([ignored.users.banned, ignored.rows.bans_ignored]).toEqual([0, ["bans: 2", "user_profiles: 1"]]);
  expect(await target.refused(source, "--banned-table=teams")).toContain("user_id");
  const { stops, suggested } = await target.follow(source);
  expect([stops, suggested.join(" ")]).toEqual([["ban_tables"], "--banned-table bans --banned-table user_profiles"]);
  expect(await (await target.start()).checks(1, 2, 3, 4, 5)).toEqual([403, 403, 200, 200, 403]);
});

test("tokens that the app has switched off or ended do not come back", async () => {
  const live = { is_active: 1, status: "active", two_factor_verified: 1 };
  const changes = [{}, { is_active: 0 }, { status: "revoked" }, { disabled_at: PAST }, { two_factor_verified: 0 }];
  const source = await laravelApp("sqlite", {
    tokens: [...changes, { valid_until: PAST }, { valid_until: FUTURE }].map((change) => ({ ...live, ...change })),
    tokenColumns: {
      ...{ is_active: "int", status: "text", two_factor_verified: "int" },
      ...{ disabled_at: "datetime", valid_until: "datetime" },
    },
  });
  const target = await newTarget();
  expect((await target.import(source, "--inactive-tokens=keep", "--dry-run")).tokens.imported).toBe(6);
  const { stops, suggested } = await target.follow(source);
  expect([stops, suggested]).toEqual([["inactive_tokens"], ["--inactive-tokens", "drop"]]);
  const app = await target.start();
  expect(await app.checks(1, 2, 3, 4, 5, 6, 7)).toEqual([200, 401, 401, 401, 401, 401, 200]);
  expect(await app.column("tokens", "expires_at")).toEqual([null, "2037-02-01T00:00:00.000Z"]);
});

test.each([
  ["status", 0, 1],
  ["state", "ok", "active"],
  ["not_blocked", 1, 0],
])("nothing is suggested for tokens whose %s is %s or %s", async (column, ...values) => {
  const source = await laravelApp("sqlite", {
    tokens: values.map((value) => ({ [column]: value })),
    tokenColumns: { [column]: "text" },
  });
  const { command, stops } = await (await newTarget()).stopped(source, "--dry-run");
  expect(command ?? "").not.toContain("--inactive-tokens");
  expect(stops[0].message).toContain(`only you can say whether ${column} ${values[0]} means off`);
});

test("the tokens of users who are gone do not pass to the customers", async () => {
  const source = await laravelApp("sqlite", {
    usersTable: "customers",
    tokens: [{}, { tokenable_type: "App\\Models\\Customer" }],
    tables: { users: [{ email: "text", password: "text" }, []] },
  });
  const target = await newTarget();
  expect((await target.follow(source, "--users-table=customers")).stops).toEqual(["different_models"]);
  expect(await (await target.start()).checks(1, 2)).toEqual([401, 200]);
});

test("a second factor beside the passwords, in a table that looks like accounts, is not lost", async () => {
  const source = await laravelApp("sqlite", {
    userColumns: { password: null },
    tables: {
      logins: [
        { user_id: "int", email: "text", password: "text", totp_secret: "text" },
        [{ user_id: 1, password: HASH, totp_secret: ENCRYPTED.secret }],
      ],
    },
  });
  const target = await newTarget();
  await target.follow(source);
  expect(await (await target.start()).logInWith("u1@example.com")).toBe("OTP_REQUIRED");
});

test("the column of a code that is mailed at each login is named, though it is empty between logins", async () => {
  const source = await laravelApp("sqlite", { userColumns: { two_factor_code: "text" } });
  expect((await (await newTarget()).import(source, "--dry-run")).users.ignored_columns).toEqual(["two_factor_code"]);
});

test("a state, a role or a key in another table bans as a column does", async () => {
  const source = await laravelApp("sqlite", {
    userColumns: { role: "text" },
    users: [{ role: "member" }, {}, {}, {}, {}, {}, { role: "Suspended" }],
    tokens: [1, 2, 3, 4, 5, 6, 7].map((tokenable_id) => ({ tokenable_id })),
    tables: {
      bans: [{ user_id: "int", banned_user_id: "int" }, [{ user_id: 1, banned_user_id: 2 }]],
      model_has_roles: [
        { role_id: "int", model_type: "text", model_id: "int" },
        [1, 3].map((model_id, index) => ({ role_id: index + 1, model_type: "App\\Models\\User", model_id })),
      ],
      roles: [{}, [{ name: "ban users" }, { name: "banned" }]],
      user_logins: [{ user_id: "int", is_active: "int" }, [{ user_id: 1, is_active: 0 }]],
      user_meta: [
        { user_id: "int", meta_key: "text", meta_value: "text" },
        [
          { user_id: 1, meta_key: "is_banned", meta_value: "0" },
          { user_id: 1, meta_key: "blocked_words", meta_value: "spoiler" },
          { user_id: 4, meta_key: "is_banned", meta_value: "1" },
        ],
      ],
      user_profiles: [
        { user_id: "int", status: "text", state: "text", is_active: "int" },
        [
          { user_id: 1, status: "on holiday", state: "Ohio", is_active: 1 },
          { user_id: 5, status: "blocked" },
          { user_id: 6, is_active: 0 },
        ],
      ],
    },
  });
  const target = await newTarget();
  const { stops, suggested } = await target.follow(source);
  expect(stops).toEqual(["ban_columns", "ban_tables"]);
  expect(suggested).toContain("role=suspended");
  expect(await (await target.start()).checks(1, 2, 3, 4, 5, 6, 7)).toEqual([200, 403, 403, 403, 403, 403, 403]);
});

test("a forced reset in another table, and a second factor among keys and values, stop the import", async () => {
  const source = await laravelApp("sqlite", {
    users: [{}, {}, {}],
    tables: {
      user_security: [
        { user_id: "int", must_change_password: "int" },
        [1, 2].map((user_id) => ({ user_id, must_change_password: user_id - 1 })),
      ],
      user_settings: [
        { user_id: "int", key: "text", value: "text" },
        [
          { user_id: 1, key: "two_factor_enabled", value: "false" },
          { user_id: 2, key: "theme", value: "dark" },
          { user_id: 3, key: "two_factor_secret", value: ENCRYPTED.secret },
        ],
      ],
    },
  });
  const target = await newTarget();
  const { first, suggested, report } = await target.follow(source);
  expect(suggested).toEqual(["--reset-column", "user_security.must_change_password", "--without-two-factor"]);
  expect(JSON.stringify(first)).not.toContain(ENCRYPTED.secret);
  expect(report.rows.two_factor_dropped).toEqual(["user 3 (u3@example.com)"]);
  const app = await target.start();
  expect([await app.logIn("u1@example.com"), await app.logIn("u2@example.com")]).toEqual([200, 401]);
});

test("the token of somebody who has left its team does not open that team again", async () => {
  const app = (members) =>
    laravelApp("sqlite", {
      users: [{}, {}, {}, { team_id: 7 }],
      userColumns: { team_id: "int" },
      tokenColumns: { team_id: "int" },
      tokens: [1, 2, 3, 4].map((tokenable_id) => ({ tokenable_id, team_id: 7 })),
      tables: {
        teams: [{ owner_id: "int" }, [{ id: 7, owner_id: 1 }]],
        team_user: [{ team_id: "int", user_id: "text" }, members.map((user_id) => ({ team_id: 7, user_id }))],
      },
    });
  const [source, target] = [await app(["2"]), await newTarget()];
  const imported = async (from, ...flags) =>
    (await target.import(from, "--token-scope=team_id", "--dry-run", ...flags)).tokens.imported;
  expect(await imported(source, "--ignore-table=team_user")).toBe(4);
  // These members are named by some other key, so nothing is known of them.
  expect(await imported(await app(["u2"]))).toBe(4);
  const { rows } = await target.import(source, "--token-scope=team_id");
  expect(rows.outside_scopes).toEqual(["token 3 of user 3: team_id:7"]);
  expect(await (await target.start()).checks(1, 2, 3, 4)).toEqual([200, 200, 401, 200]);
});

test("a membership that has ended keeps no token, not even the creator's", async () => {
  const ended = [
    { deleted_at: PAST },
    { left_at: PAST },
    { is_active: 0 },
    { ended_at: PAST },
    { status: "removed" },
    { status: "banned" },
    { status: "kicked" },
    { suspended_until: FUTURE },
  ];
  const going = [
    {},
    { is_active: 1, status: "accepted" },
    { ended_at: FUTURE },
    { trial_ends_at: PAST },
    { suspended_until: PAST },
  ];
  const states = [...ended, ...going];
  const times = { deleted_at: "datetime", left_at: "datetime", ended_at: "datetime", trial_ends_at: "datetime" };
  const source = await laravelApp("sqlite", {
    userColumns: { team_id: "int" },
    users: states.map((_, index) => (index === 1 ? { team_id: 7 } : {})),
    tokenColumns: { team_id: "int" },
    tokens: states.map((_, index) => ({ tokenable_id: index + 1, team_id: 7 })),
    tables: {
      teams: [{ created_by: "int" }, [{ id: 7, created_by: 1 }]],
      team_user: [
        { team_id: "int", user_id: "int", is_active: "int", status: "text", suspended_until: "datetime", ...times },
        states.map((state, index) => ({ team_id: 7, user_id: index + 1, ...state })),
      ],
    },
  });
  const { rows } = await (await newTarget()).import(source, "--token-scope=team_id", "--dry-run");
  expect(rows.outside_scopes).toEqual(ended.map((_, index) => `token ${index + 1} of user ${index + 1}: team_id:7`));
});

const ROLES = [{ slug: "text" }, ["Member", "Banned"].map((name) => ({ name, slug: "" }))];
const held = (column, values) => values.map((value, index) => ({ user_id: index + 1, [column]: value }));

test.each([
  ["by name", "user_roles", { user_roles: [{ user_id: "int", role: "text" }, held("role", ["member", "Banned"])] }],
  [
    "in the table of roles",
    "roles",
    {
      roles: [{ user_id: "int" }, held("name", ["member", "banned"])],
      permission_role: [{ role_id: "int" }, [{ role_id: 1 }]],
    },
  ],
  [
    "by id",
    "users_roles",
    { roles: ROLES, users_roles: [{ user_id: "int", role_id: "int" }, held("role_id", [1, 2])] },
  ],
  [
    "beside one that was taken back, and empty names",
    "role_user",
    {
      roles: ROLES,
      role_user: [
        {
          user_id: "int",
          role_id: "int",
          deleted_at: "datetime",
          expires_at: "datetime",
          banned_until: "datetime",
          trial_ends_at: "datetime",
        },
        [
          { user_id: 1, role_id: 1, name: "" },
          { user_id: 1, role_id: 2, deleted_at: PAST },
          { user_id: 1, role_id: 2, expires_at: PAST },
          { user_id: 1, role_id: 2, banned_until: PAST },
          { user_id: 2, role_id: 2, expires_at: FUTURE, trial_ends_at: PAST },
        ],
      ],
    },
  ],
])("a role that bans, %s, stops the import", async (_, table, tables) => {
  const { suggested, report } = await (await newTarget()).follow(
    await laravelApp("sqlite", { users: [{}, {}], tables }),
  );
  expect(suggested).toEqual(["--banned-table", table]);
  expect(report.rows.banned).toEqual([`user 2 (u2@example.com): in ${table}`]);
});

test.each([
  ["role_id", { roles: [{ user_id: "int" }, held("name", ["Banned", "Member"])] }, 1],
  ["user_role_id", { user_roles: ROLES, roles: [{ user_id: "int" }, held("name", ["Banned", "Member"])] }, 2],
  ["group_id", { user_groups: ROLES, groups: [{}, [{ name: "chess" }, { name: "go" }]] }, 2],
  ["role_id", { role: [{}, []], roles: ROLES }, 2],
  ["user_type_id", { user_types: [{ user_id: "int" }, held("name", ["Member", "Banned"])] }, 2],
  ["type_id", { types: ROLES, user_types: [{ user_id: "int" }, held("name", ["Blocked"])] }, 2],
])("so does a user's %s, if it names such a role", async (column, tables, id) => {
  const users = [{ [column]: 3 - id }, { [column]: id }];
  const source = await laravelApp("sqlite", { userColumns: { [column]: "int" }, users, tables });
  const target = await newTarget();
  expect((await target.follow(source)).suggested).toEqual(["--banned-column", `${column}=${id}`]);
  const app = await target.start();
  expect([await app.logIn("u1@example.com"), await app.logIn("u2@example.com")]).toEqual([200, 403]);
});

test("whoever made a role that bans is not banned", async () => {
  const source = await laravelApp("sqlite", {
    userColumns: { role: "text" },
    users: [{ role: "admin" }],
    tables: { roles: [{ user_id: "int" }, held("name", ["banned"])] },
  });
  const target = await newTarget();
  expect(await target.refused(source, "--banned-table=roles")).toContain("lists the roles");
  await target.import(source);
  expect(await (await target.start()).checks(1)).toEqual([200]);
});

test.each(["auth.must_change_password", "Must Change Password"])(
  "a forced reset under the key %s stops the import",
  async (key) => {
    const entries = [
      { user_id: 1, key, value: "0" },
      { user_id: 1, key: "theme", value: "dark" },
      { user_id: 1, key: "password_expires_at", value: FUTURE },
      { user_id: 2, key, value: "1" },
    ];
    const source = await laravelApp("sqlite", {
      users: [{}, {}],
      tables: { user_meta: [{ user_id: "int", key: "text", value: "text" }, entries] },
    });
    const target = await newTarget();
    expect(await target.refused(source, "--reset-column=user_meta.mistyped")).toContain("mistyped");
    const { suggested, report } = await target.follow(source);
    expect(suggested).toEqual(["--reset-column", `user_meta.${key}`]);
    expect(report.rows.must_reset).toEqual(["user 2 (u2@example.com)"]);
  },
);

test("an option is refused where it cannot tell whom it means", async () => {
  const source = await laravelApp("sqlite", {
    tables: {
      user_security: [{ user_id: "text", must_change_password: "int" }, [{ user_id: "u1", must_change_password: 1 }]],
      roles: [{}, [{ name: "member" }, { name: "on ice" }]],
      role_user: [{ role_id: "int", user_id: "int" }, [{ role_id: 1, user_id: 1 }]],
    },
  });
  const target = await newTarget();
  expect(await target.refused(source, "--reset-column=user_security.must_change_password")).toContain(
    "names none of the users",
  );
  expect(await target.refused(source, "--ignore-table=user_security", "--banned-table=role_user")).toContain(
    "no role such as banned",
  );
});
