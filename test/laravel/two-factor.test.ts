import { existsSync, readdirSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { looksLikeSecondFactor } from "../../src/tools/import/two-factor/names.js";
import { can, ENCRYPTED, HASH, laravelApp, newTarget } from "./support.js";

const { keys, values, codes, secret } = ENCRYPTED;
const PAST = "2024-02-01 00:00:00";
const ALL_KEYS = { APP_KEY: `"${keys.current}"`, APP_PREVIOUS_KEYS: `${keys.short},${keys.earlier}` };
const userColumns = {
  two_factor_secret: "text",
  two_factor_recovery_codes: "text",
  two_factor_confirmed_at: "datetime",
};
const userWith = (value) => ({
  two_factor_secret: value.secret,
  two_factor_recovery_codes: value.codes,
  two_factor_confirmed_at: PAST,
});
const fortifyApp = (users, more = {}) => laravelApp("sqlite", { userColumns, users, ...more });

test("names of a second factor are told from others, in any spelling", () => {
  const factors = `two_factor_secret twoFASecret twofa_enabled TwoFactorEnabled google2fa_secret mfa_app_secret MFASecret
    is_2fa_on has_email_authentication app_authentication_secret totp_key otp_secret otpsecret use_totp tfa_enabled authy_id
    yubikey_identity two_step_verification second_factor webauthn_credentials passkeys otp_totp_totpdevice backup_codes
    gauth_secret user_mfas multi_factor_auth double_auth two_way_auth mfamethod`;
  const others =
    "name footprint author_id hotplate mfa_attempts two_factor_reminded_at authentication_log conversion_factor";
  expect(factors.split(/\s+/).filter((name) => !looksLikeSecondFactor(name))).toEqual([]);
  expect(others.split(/\s+/).filter(looksLikeSecondFactor)).toEqual([]);
});

for (const into of ["sqlite", "postgres"]) {
  describe.runIf(can[into])(`into ${into}`, () => {
    test("each of Laravel's ciphers and keys gives the same authenticator, and recovery codes that work once", async () => {
      const all = [...values, { secret: ENCRYPTED.twice, codes: ENCRYPTED.serialized_list }];
      const own = into === "postgres" ? { NARTHEX_SECRET_KEY: "a key that is long enough for the tests" } : {};
      const target = await newTarget(into, { ...ALL_KEYS, ...own });
      const { status, stdout, stderr } = await target.attempt(
        await fortifyApp(all.map(userWith)),
        "--two-factor=confirmed",
      );
      expect([status, stdout], stderr).toEqual([0, expect.stringContaining(`With two-factor: ${all.length}`)]);

      const app = await target.start();
      const everything = stdout + stderr + (await app.dump());
      for (const text of [secret, ...codes, ...Object.values(keys), values[0].secret])
        expect(everything).not.toContain(text);
      for (const index of all.keys()) {
        const email = `u${index + 1}@example.com`;
        expect([await app.logInWith(email, app.code()), await app.logInWith(email, codes[0])], email).toEqual([
          200, 200,
        ]);
      }
      const refused = [app.code(), codes[0], codes[1].toLowerCase(), codes[1].replace("-", "")];
      for (const otp of refused) expect(await app.logInWith("u1@example.com", otp), otp).toBe("INVALID_CREDENTIALS");
      expect(await app.logInWith("u1@example.com", ` ${codes[1]} `)).toBe(200);
    });
  });
}

test.runIf(can.postgres)("PostgreSQL needs the server's secret key, which a dry run says", async () => {
  const target = await newTarget("postgres", ALL_KEYS);
  const { rows } = await target.stopped(await fortifyApp([userWith(values[0])]), "--two-factor=any", "--dry-run");
  expect(rows).toHaveProperty("no_secret_key");
});

test("a missing, wrong or earlier APP_KEY is named, and leaves nothing behind", async () => {
  const earlier = values.find(({ key, mode }) => key === "earlier" && mode === "gcm");
  const source = await fortifyApp([userWith(values[0]), userWith(earlier)]);
  const wrong = `base64:${Buffer.alloc(32, 7).toString("base64")}`;
  for (const [APP_KEY, cause] of [
    ["", "Set APP_KEY"],
    [wrong, "APP_KEY is not the key"],
    ["short", "APP_KEY is not the key"],
  ]) {
    const target = await newTarget("sqlite", { APP_KEY });
    const message = await target.refused(source, "--two-factor=any", "--without-two-factor");
    expect(message).toContain(cause);
    expect(message).not.toContain(wrong.slice(7));
    expect(readdirSync(target.folder)).toEqual([]);
  }
  const target = await newTarget("sqlite", { APP_KEY: keys.current });
  expect((await target.stopped(source, "--two-factor=any")).rows.wrong_app_key).toEqual(["user 2 (u2@example.com)"]);
  const report = await target.import(source, "--two-factor=any", "--without-two-factor");
  expect(report.rows.two_factor_dropped).toEqual(["user 2 (u2@example.com)"]);
  expect(existsSync(`${target.databaseUrl}.key`)).toBe(true);
});

test("a secret that was tampered with, or is no secret, is not carried over", async () => {
  const payload = JSON.parse(atob(values[0].secret));
  const tampered = btoa(JSON.stringify({ ...payload, mac: "0".repeat(64) }));
  const users = [values[0].secret, tampered, values[0].codes, "AAAA"].map((secret) => userWith({ secret }));
  const { rows } = await (await newTarget("sqlite", ALL_KEYS)).stopped(await fortifyApp(users), "--two-factor=any");
  expect(rows.wrong_app_key).toEqual(["user 2 (u2@example.com)"]);
  expect(rows.two_factor_not_carried).toEqual(["user 3 (u3@example.com)", "user 4 (u4@example.com)"]);
});

test("an app that never confirms stops --two-factor confirmed, and keeps its secrets with any", async () => {
  const [source, target] = [
    await fortifyApp([{ two_factor_secret: values[0].secret }]),
    await newTarget("sqlite", ALL_KEYS),
  ];
  const { stops, suggested } = await target.follow(source, "--two-factor=confirmed", "--without-two-factor");
  expect([stops, suggested]).toEqual([["never_confirmed"], ["--two-factor", "any", "--without-two-factor"]]);
  expect(await (await target.start()).logInWith("u1@example.com")).toBe("OTP_REQUIRED");
});

test("a column that may mean something else does not say which secrets are confirmed", async () => {
  const target = await newTarget();
  for (const [flag, more, flags] of [
    ["otp_confirmed_at", {}, []],
    ["google2fa_verified", {}, []],
    ["two_factor_confirmed_at", { two_factor_secret: "text" }, ["--column=two_factor_secret=google2fa_secret"]],
  ]) {
    const users = [{ google2fa_secret: secret, [flag]: PAST }, { google2fa_secret: secret }];
    const source = await laravelApp("sqlite", {
      users,
      userColumns: { google2fa_secret: "text", [flag]: "text", ...more },
    });
    const { rows } = await target.stopped(source, "--two-factor=confirmed", "--dry-run", ...flags);
    expect(rows.never_confirmed, flag).toEqual(["google2fa_secret"]);
  }
});

test("a user who saw a secret but never enrolled is not locked out by it", async () => {
  const source = await laravelApp("sqlite", {
    users: [1, 0].map((two_factor_enrolled) => ({ two_factor_secret: secret, two_factor_enrolled })),
    userColumns: { two_factor_secret: "text", two_factor_enrolled: "int" },
  });
  const { report } = await (await newTarget()).follow(source);
  expect(report.rows.unconfirmed_two_factor).toEqual(["user 2 (u2@example.com)"]);
});

test("Fortify's other columns go with a secret that --column names", async () => {
  const { two_factor_secret: seed, ...rest } = userWith(values[0]);
  const source = await laravelApp("sqlite", {
    users: [{ seed, ...rest }],
    userColumns: { ...userColumns, two_factor_secret: null, seed: "text" },
  });
  const target = await newTarget("sqlite", ALL_KEYS);
  await target.import(source, "--two-factor=confirmed", "--column=two_factor_secret=seed");
  expect(await (await target.start()).logInWith("u1@example.com", codes[0])).toBe(200);
});

test("a user_id that could mean either of two numbers gives nobody a second factor", async () => {
  const source = await laravelApp("sqlite", {
    userColumns: { number: "int" },
    users: [{ number: 2 }, { number: 1 }],
    tables: { totps: [{ user_id: "int", secret: "text" }, [{ user_id: 1, secret }]] },
  });
  const { rows } = await (await newTarget()).stopped(source, "--two-factor=any", "--column=key=number");
  expect(rows.two_factor_not_carried).toEqual(["table totps, whose users cannot be told"]);
});

test("a second factor counts wherever it is, and is never given to the wrong user", async () => {
  const morph = { model_type: "text", model_id: "int", secret: "text" };
  const source = await laravelApp("sqlite", {
    userColumns: { two_factor_method: "text" },
    users: [{ two_factor_method: "none" }, {}, {}, { two_factor_method: "sms" }, {}, {}],
    tables: {
      admins: [{ email: "text", password: "text", totp_secret: "text" }, [{ password: HASH, totp_secret: secret }]],
      admin_passkeys: [{ admin_id: "int" }, [{ admin_id: 1 }]],
      settings: [{ require_mfa: "int" }, [{ require_mfa: 1 }]],
      profiles: [
        { user_id: "int", google2fa_secret: "text" },
        [{ user_id: 1 }, { user_id: 2, google2fa_secret: secret }],
      ],
      totps: [
        { ...morph, type: "text", deleted_at: "datetime" },
        [
          { model_type: "App\\Models\\Admin", model_id: 1, secret },
          { model_type: "App\\Models\\User", model_id: 1, secret, deleted_at: PAST },
          { model_type: "person", model_id: 3, secret },
          { model_type: "App\\Models\\User", model_id: 5, secret, type: "email" },
          { model_type: "user", model_id: 6, secret, type: "app" },
        ],
      ],
      mfa_devices: [{ login: "text" }, [{ login: "u1" }]],
    },
  });
  const target = await newTarget();
  const users = [3, 4, 5].map((id) => `user ${id} (u${id}@example.com)`);
  const { rows } = await target.stopped(source, "--two-factor=any");
  expect(rows.two_factor_not_carried).toEqual([...users, "table mfa_devices, whose users cannot be told"]);

  const ignored = ["--ignore-table=mfa_devices", "--ignore-column=two_factor_method"];
  const report = await target.import(source, "--two-factor=any", "--without-two-factor", ...ignored);
  expect(report.rows.two_factor_dropped).toEqual([users[0], users[2]]);
  const { db } = await target.start();
  expect(await db.selectFrom("two_factor").select("user_id").execute()).toEqual([{ user_id: 2 }, { user_id: 6 }]);
});
