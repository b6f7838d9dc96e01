import { expect, test } from "vitest";
import { ENCRYPTED, HASH, laravelApp, newTarget, providerVariables, tokenOf } from "./support.js";

const PAST = "2024-02-01 00:00:00";
const TIME = "timestamp null";
const [fortify, cast] = ENCRYPTED.values;
const uuid = (number) => `0195aaaa-7c00-7000-8000-00000000000${number}`;
const FORTIFY = { two_factor_secret: "text", two_factor_recovery_codes: "text", two_factor_confirmed_at: TIME };

/** The ways in which real apps differ from a fresh one. Each is imported by the command that its first dry run gives. */
export function testShapes(kind) {
  async function follow(shape, settings = {}) {
    const [source, target] = [
      await laravelApp(kind, shape),
      await newTarget("sqlite", { APP_KEY: ENCRYPTED.keys.current }),
    ];
    const followed = await target.follow({ ...source, answers: shape.answers });
    return { ...followed, suggested: followed.suggested.join(" "), source, app: await target.start(settings) };
  }

  test("Fortify's two-factor, confirmed or not, beside a social login", async () => {
    const secrets = { two_factor_secret: fortify.secret, two_factor_recovery_codes: fortify.codes };
    const { stops, suggested, report, app } = await follow({
      userColumns: { ...FORTIFY, sso_provider: "text", sso_id: "text" },
      users: [
        { password: null, sso_provider: "Google", sso_id: "1" },
        { ...secrets, two_factor_confirmed_at: PAST },
        secrets,
      ],
    });
    expect([stops, suggested]).toEqual([["two_factor"], "--two-factor confirmed"]);
    expect(report.rows).toMatchObject({
      unconfirmed_two_factor: ["user 3 (u3@example.com)"],
      social_logins: ["column sso_id: 1"],
    });
    expect(await app.logInWith("u2@example.com")).toBe("OTP_REQUIRED");
    expect(await app.logInWith("u2@example.com", app.code())).toBe(200);
    expect(await app.logInWith("u3@example.com")).toBe(200);
  });

  test("two-factor and social logins in tables of their own", async () => {
    const row = {
      authenticatable_type: "App\\Models\\User",
      shared_secret: cast.secret,
      digits: 6,
      seconds: 30,
      algorithm: "sha1",
    };
    const { stops, report, app } = await follow({
      userColumns: { blocked_at: TIME },
      users: [{}, {}, { blocked_at: PAST }, {}],
      tables: {
        two_factor_authentications: [
          {
            ...{ authenticatable_type: "text", authenticatable_id: "bigint", shared_secret: "text", enabled_at: TIME },
            ...{ digits: "int", seconds: "int", algorithm: "text", recovery_codes: "text" },
          },
          [
            { ...row, authenticatable_id: 1 },
            { ...row, authenticatable_id: 2, enabled_at: PAST, recovery_codes: ENCRYPTED.marked_codes },
            { ...row, authenticatable_id: 4, enabled_at: PAST, digits: 8, seconds: 60, algorithm: "sha256" },
          ],
        ],
        oauth_providers: [
          { user_id: "bigint", provider: "text", provider_user_id: "text" },
          [{ user_id: 1, provider: "google", provider_user_id: "9" }],
        ],
      },
    });
    expect(stops).toEqual(["two_factor", "ban_columns"]);
    expect(report.rows.social_logins).toEqual(["table oauth_providers: 1"]);
    const logins = [1, 2, 3].map((id) => app.logInWith(`u${id}@example.com`));
    expect(await Promise.all(logins)).toEqual([200, "OTP_REQUIRED", "ACCOUNT_BANNED"]);
    expect(await app.logInWith("u2@example.com", "P4WZ9BHN")).toBe("INVALID_CREDENTIALS");
    expect(await app.logInWith("u2@example.com", "K7TQ2MXD")).toBe(200);
    expect(await app.logInWith("u4@example.com", app.code())).toBe("INVALID_CREDENTIALS");
    expect(await app.logInWith("u4@example.com", app.code({ digits: 8, period: 60, algorithm: "SHA256" }))).toBe(200);
  });

  test("social logins in columns and in a table, beside a table of bans", async () => {
    const GOOGLE_ID = "108234567890123456789";
    const source = await laravelApp(kind, {
      userColumns: { github_id: "bigint", sso_provider: "text", sso_id: "varchar(255)" },
      users: [
        { github_id: 7, sso_provider: "Google", sso_id: GOOGLE_ID, password: null },
        { sso_provider: "facebook", sso_id: "8" },
        { sso_provider: "google", sso_id: "" },
      ],
      tables: {
        connected_accounts: [
          { user_id: "bigint", provider: "text", provider_id: "text", is_active: "boolean" },
          [
            { user_id: 2, provider: "acme", provider_id: "Ab", is_active: true },
            { user_id: 3, provider: "acme", provider_id: "ab", is_active: true },
            { user_id: 3, provider: "github", provider_id: "9", is_active: false },
          ],
        ],
        bans: [{ user_id: "bigint", expired_at: TIME }, [{ user_id: 2 }, { user_id: 3, expired_at: PAST }]],
      },
    });
    const target = await newTarget(
      kind === "postgres" ? kind : "sqlite",
      providerVariables("google", "github", ["acme", "https://id.example.com"]),
    );
    const flags = ["--identity=google=sso_id", "--identity=github=github_id", "--identities-table=connected_accounts"];
    const { report } = await target.follow(source, ...flags);
    expect(report.users).toMatchObject({ with_identities: 3, banned: 1 });
    expect(report.rows).toMatchObject({
      social_logins: ["column sso_id: 1"],
      identities_dropped: ["user 3 (u3@example.com) at github: is_active turns it off"],
    });
    expect(report.rows).not.toHaveProperty("no_password");
    expect(await (await target.start()).identities()).toEqual([
      "1 github https://github.com 7",
      `1 google https://accounts.google.com ${GOOGLE_ID}`,
      "2 acme https://id.example.com Ab",
      "3 acme https://id.example.com ab",
    ]);
  });

  test("customers and admins, and nobody in users", async () => {
    const [customer, admin] = ["Shop\\Models\\Customer", "Shop\\User\\Admin"];
    const account = { email: "text", password: "text" };
    const { stops, source, report, app } = await follow({
      answers: ["--active-column=status", "--active-column=is_verified"],
      usersTable: "customers",
      userColumns: { status: "int", is_verified: "boolean" },
      users: [
        [1, true],
        [0, true],
        [1, false],
      ].map(([status, is_verified]) => ({ status, is_verified })),
      tokens: [{ tokenable_type: admin }, { tokenable_type: admin }, { tokenable_type: customer }],
      tables: { users: [account, []], admins: [account, [{ email: "boss@example.com", password: HASH }]] },
    });
    expect(stops).toEqual(["no_users", "no_user_tokens", "verified_columns", "ban_columns"]);
    expect(report.rows.other_accounts).toEqual(["admins: 1"]);
    expect(await app.checks(1, 2, 3)).toEqual([401, 401, 200]);
    expect(await Promise.all([1, 2, 3].map((id) => app.logIn(`u${id}@example.com`)))).toEqual([200, 403, 403]);

    const [target, flags] = [await newTarget(), ["--users-table=customers", "--ignore-bans"]];
    for (const models of [`${customer},${admin}`, admin]) {
      const { rows } = await target.stopped(source, ...flags, `--user-model=${models}`);
      expect(rows.different_models[0]).toBe(`${admin}: 2, whose table seems to be admins`);
    }
    expect(
      (await target.import(source, ...flags, `--user-model=${customer},${admin}`, "--same-users")).tokens.imported,
    ).toBe(3);
  });

  test("a user 0, tokens that belong to teams, and a forced reset", async () => {
    const { stops, suggested, report, app } = await follow(
      {
        userColumns: { id: "bigint primary key", force_password_reset: "boolean" },
        users: [{ id: 0 }, { id: 1, force_password_reset: false }, { id: 2, force_password_reset: true }],
        tokenColumns: { team_id: "text" },
        tokens: [
          { tokenable_id: 0, team_id: "0", abilities: '["read"]' },
          { team_id: "1", abilities: '["*"]' },
          { team_id: "*", abilities: "[]" },
          { tokenable_id: 7 },
          { team_id: "0", abilities: '["read"]' },
        ],
        tables: {
          team_user: [
            { team_id: "text", user_id: "int" },
            ["0", "1", "*"].map((team_id) => ({ team_id, user_id: Number(team_id !== "0") })),
          ],
        },
      },
      { abilityFamilies: "team_id" },
    );
    expect(stops).toEqual(["token_scopes", "scoped_wildcards", "reset_columns"]);
    expect(suggested).toBe("--reset-column force_password_reset --token-scope team_id --scoped-abilities read");
    expect(report.rows.outside_scopes).toEqual(["token 5 of user 1: team_id:0"]);

    // The id 7 stays with the user who had it.
    const { headers } = await app.check(tokenOf(1), "team_id:0,read");
    expect([headers.get("x-auth-user-id"), headers.get("x-auth-external-id")]).toEqual(["8", "0"]);
    const asked = [
      [1, "team_id:1"],
      [2, "team_id:1,read"],
      [2, "team_id:0"],
      [2, "write"],
      [3, "team_id:1"],
      [5, "team_id:0"],
    ];
    const answers = await Promise.all(asked.map(([id, ability]) => app.check(tokenOf(id), ability)));
    expect(answers.map(({ status }) => status)).toEqual([403, 200, 403, 403, 403, 401]);
    expect([await app.logIn("u1@example.com"), await app.logIn("u2@example.com")]).toEqual([200, 401]);
    expect((await app.register()).id).toBe(9);
  });

  test("UUID keys, and security keys that cannot be carried over", async () => {
    const type = kind === "postgres" ? "uuid" : "char(36)";
    const { stops, first, report, app } = await follow({
      userColumns: { id: `${type} primary key`, ...FORTIFY },
      users: [1, 2].map((number) => ({ id: uuid(number), email: `u${number}@example.com` })),
      tokenColumns: { tokenable_id: type },
      tokens: [2, 1, 3].map((number) => ({ tokenable_id: uuid(number) })),
      tables: { webauthn_keys: [{ user_id: type }, [{ user_id: uuid(2).toUpperCase() }]] },
    });
    expect(stops).toEqual(["two_factor", "two_factor_not_carried"]);
    expect(first.rows.two_factor_not_carried).toEqual([`user ${uuid(2)} (u2@example.com)`]);
    expect(report.warnings.find(({ code }) => code === "external_ids").message).toContain("proxy files");
    expect(await app.checks(1, 2, 3)).toEqual([200, 200, 401]);
    expect((await app.get("/me", { token: tokenOf(1) })).data).toMatchObject({
      email: "u2@example.com",
      external_id: uuid(2),
    });
    expect((await app.register()).id).toBe(3);
  });

  test("other names for everything, and a secret in the clear", async () => {
    const { stops, suggested, app } = await follow({
      answers: ["--active-column=status=a"],
      usersTable: "pm_user",
      tokensTable: "pm_keys",
      userColumns: { email: null, username: "text", status: "text", twoFAEnabled: "int", twoFASecret: "text" },
      users: [
        { username: "a@example.com", status: "A", twoFAEnabled: 0, twoFASecret: ENCRYPTED.secret },
        { username: "b@example.com", status: "a", twoFAEnabled: 1, twoFASecret: ENCRYPTED.secret },
        { username: "c@example.com", status: "i" },
      ],
      tokens: [{ tokenable_type: "Planner\\Auth" }],
    });
    expect(stops).toEqual([
      "users_table",
      "tokens_table",
      "missing_columns",
      "no_user_tokens",
      "two_factor",
      "ban_columns",
    ]);
    expect(suggested).toContain("--column email=username");
    expect(suggested).not.toContain("status");
    const logins = ["a", "b", "c"].map((name) => app.logInWith(`${name}@example.com`));
    expect(await Promise.all(logins)).toEqual([200, "OTP_REQUIRED", "ACCOUNT_BANNED"]);
    expect(await app.logInWith("b@example.com", app.code())).toBe(200);
    expect(await app.checks(1)).toEqual([200]);
    expect(await app.dump()).not.toContain(ENCRYPTED.secret);
  });

  test("no Sanctum, secrets that are never confirmed, and codes by mail", async () => {
    const { stops, suggested, report, app } = await follow({
      tokensTable: null,
      userColumns: { mfa_app_secret: "text", mfa_app_recovery_codes: "text", mfa_email_enabled: "boolean" },
      users: [
        { mfa_app_secret: cast.secret, mfa_app_recovery_codes: ENCRYPTED.hashed_codes },
        { mfa_email_enabled: true },
      ],
      tables: { api_keys: [{ user_id: "int" }, [{ user_id: 1 }]] },
    });
    expect(stops).toEqual(["tokens_table", "two_factor", "two_factor_not_carried"]);
    expect(suggested).toBe("--tokens-table none --two-factor any --without-two-factor");
    expect(report.rows).toMatchObject({
      two_factor_dropped: ["user 2 (u2@example.com)"],
      recovery_codes_dropped: ["user 1 (u1@example.com)"],
      other_tokens: ["api_keys: 1"],
    });
    expect(await app.logInWith("u1@example.com")).toBe("OTP_REQUIRED");
    expect(await app.db.selectFrom("recovery_codes").selectAll().execute()).toEqual([]);
  });

  test("tokens that name their owner by a UUID beside the id", async () => {
    const { suggested, app } = await follow({
      userColumns: { account: "text", public_id: "text" },
      users: [5, 6].map((id) => ({ id, account: uuid(1), public_id: uuid(id) })),
      tokenColumns: { tokenable_id: "text" },
      tokens: [{ tokenable_id: uuid(6) }],
    });
    expect(suggested).toBe("--column key=public_id");
    expect((await app.get("/me", { token: tokenOf(1) })).data).toMatchObject({ id: 6, external_id: uuid(6) });
  });
}
