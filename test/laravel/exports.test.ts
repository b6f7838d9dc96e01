import { gzipSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import {
  can,
  ENCRYPTED,
  emptySource,
  exportFile,
  HASH,
  moved,
  newTarget,
  providerVariables,
  readFixture,
} from "./support.js";

const [PAST, FUTURE] = ["2024-02-01T00:00:00.000Z", "2037-02-01T00:00:00.000Z"];
const WORDPRESS = readFixture("../import/wordpress-hashes.json").filter(({ password }) => password === "correct horse");

const quoted = (cell) => `"${(typeof cell === "string" ? cell : JSON.stringify(cell)).replaceAll('"', '""')}"`;
const namesIn = (rows) => [...new Set(rows.flatMap(Object.keys))];

function csv(rows, write = quoted) {
  const names = namesIn(rows);
  return [names, ...rows.map((row) => names.map((name) => (name in row ? write(row[name]) : "")))].join("\n");
}

const lines = (rows) => rows.map((row) => `${JSON.stringify(row)}\n`).join("");
const logIns = (app, ...names) => Promise.all(names.map((name) => app.logIn(`${name}@example.com`)));

describe("Auth0", () => {
  const user = (name, user_id, more) => ({
    ...{ user_id, email: `${name}@example.com`, name, email_verified: true, created_at: PAST },
    ...more,
  });
  const USERS = [
    user("ann", "auth0|5dea9f9c82dd7c0e76e4ec93", { name: "'t Hooft" }),
    user("bo", "auth0|own-id", { blocked: true, email_verified: false }),
    user("cy", "google-oauth2|108234567890123456789", { blocked: false }),
  ];
  const common = { passwordHash: HASH, password_set_date: { $date: PAST }, tenant: "acme", connection: "db" };
  const HASHES = [
    { _id: { $oid: "5dea9f9c82dd7c0e76e4ec93" }, email: "ann@example.com", email_verified: false, ...common },
    {
      ...{ _id: { $oid: "5dea9f9c82dd7c0e76e4ec94" }, alt_id: "own-id", ...common },
      identifiers: [{ type: "email", value: "bo@example.com", verified: true }],
    },
  ];
  const marked = (cell) => (typeof cell === "string" && cell !== PAST ? quoted(`'${cell}`) : String(cell));

  test.each(
    Object.entries({
      CSV: csv(USERS, marked),
      "CSV with renamed fields": csv(USERS, marked)
        .replace("user_id", "Id")
        .replace("email_verified", "Email Verified"),
      "JSON lines, compressed": gzipSync(lines(USERS)),
    }),
  )("its users come from %s, with the hashes of a second file", async (_, content) => {
    const target = await newTarget("sqlite", providerVariables("google"));
    const flags = ["--passwords", exportFile(lines(HASHES)).from, "--identity=google=social_ids"];
    const report = await target.import(exportFile(content), ...flags);
    expect(report.export).toBe("Auth0");
    const app = await target.start();
    expect(await logIns(app, "ann", "bo", "cy")).toEqual([200, 403, 401]);
    expect(await app.column("users", "name")).toEqual(["'t Hooft", "bo", "cy"]);
    expect(await app.column("users", "external_id")).toEqual(USERS.map(({ user_id }) => user_id));
    expect(await app.column("users", "email_verified_at")).toEqual([PAST, null, PAST]);
    expect(await app.identities()).toEqual(["3 google https://accounts.google.com 108234567890123456789"]);
  });

  test("its users alone ask for the hashes, and name the social logins that stay behind", async () => {
    const [source, target] = [exportFile(csv(USERS, marked)), await newTarget()];
    expect(await target.refused(source)).toMatch(/Recognised: Auth0[\s\S]*--passwords/);
    const { report } = await target.follow(source);
    expect(report.rows.social_logins).toEqual(["column social_ids: 1"]);
  });

  test("its hashes alone give users the ids that Auth0's tokens had", async () => {
    const { report, app } = await moved(exportFile(lines(HASHES)));
    expect(report.export).toBe("Auth0's password hashes");
    expect(await logIns(app, "ann", "bo")).toEqual([200, 200]);
    expect(await app.column("users", "external_id")).toEqual([USERS[0].user_id, USERS[1].user_id]);
    expect((await app.column("users", "email_verified_at")).map(Boolean)).toEqual([false, true]);
  });

  test("a hash goes to the user with its id, and never to another with its email", async () => {
    const target = await newTarget();
    const stranger = { ...HASHES[0], _id: { $oid: "5dea9f9c82dd7c0e76e4ec99" }, email: "cy@example.com" };
    const flags = (hashes) => [exportFile(lines(USERS)), "--passwords", exportFile(lines(hashes)).from];
    expect(await target.refused(...flags([stranger]))).toContain("none of the users");
    const { rows } = await target.import(...flags([HASHES[0], stranger]));
    expect(rows.unused_passwords).toEqual(["line 2"]);
    expect(await logIns(await target.start(), "ann", "cy")).toEqual([200, 401]);
  });

  test("a user whom only the file of hashes calls blocked is banned", async () => {
    const hashes = exportFile(lines([{ ...HASHES[0], blocked: true }]));
    const { app } = await moved(exportFile(lines(USERS)), ["--passwords", hashes.from]);
    expect(await logIns(app, "ann")).toEqual([403]);
  });

  test("a ban that a spreadsheet has translated, and a second factor, stop the import", async () => {
    const users = [USERS[0], { ...USERS[1], blocked: "FALSCH", multifactor: ["guardian"] }];
    const { rows } = await (await newTarget()).stopped(exportFile(csv(users)), "--column=password=none");
    expect(rows.unreadable_cells).toEqual([expect.stringContaining('line 3: "FALSCH"')]);
    expect(rows.two_factor).toHaveLength(1);
  });
});

test("Clerk's users stay verified, and keep their passwords and authenticator apps", async () => {
  const user = (name, verified, more) => ({
    ...{ id: `user_${name}`, first_name: "", last_name: "", username: name },
    ...{ primary_email_address: `${name}@example.com`, primary_phone_number: "" },
    ...{ verified_email_addresses: verified, unverified_email_addresses: "", totp_secret: "" },
    ...{ password_digest: HASH, password_hasher: "bcrypt", ...more },
  });
  const users = [
    user("ann", "old@example.com|Ann@example.com", { first_name: "Ann", last_name: "Lee" }),
    user("bo", "jimbo@example.com", { unverified_email_addresses: "bo@example.com" }),
    user("cy", "cy@example.com", { totp_secret: ENCRYPTED.secret }),
    user("di", "", { password_hasher: "bcrypt_peppered" }),
    user("phone", "", { primary_email_address: "", primary_phone_number: "+15550100" }),
  ];
  const target = await newTarget();
  const { suggested, report } = await target.follow(exportFile(`Sent by root@example.com\n${csv(users)}`));
  expect(suggested).toEqual(["--two-factor", "any", "--skip-without-email"]);
  expect(report).toMatchObject({ export: "Clerk", users: { imported: 4, left_out: { without_email: 1 } } });
  expect(report.rows.skipped_without_email).toEqual(["user user_phone on line 7"]);
  expect(report.rows.unknown_hash).toEqual([expect.stringContaining("di@example.com")]);
  const app = await target.start();
  expect((await app.column("users", "email_verified_at")).map(Boolean)).toEqual([true, false, true, false]);
  expect(await app.column("users", "name")).toEqual(["Ann Lee", "bo", "cy", "di"]);
  expect([await app.logInWith("ann@example.com"), await app.logInWith("cy@example.com")]).toEqual([
    200,
    "OTP_REQUIRED",
  ]);
});

describe("Supabase", () => {
  const uuid = (number) => `0195aaaa-7c00-7000-8000-00000000000${number}`;
  const USERS = [
    {
      email: "ann@example.com",
      email_confirmed_at: PAST,
      confirmed_at: PAST,
      raw_user_meta_data: { full_name: "Ann" },
    },
    { email: "bo@example.com" },
    { email: "cy@example.com", confirmed_at: PAST, phone_confirmed_at: PAST, banned_until: PAST },
    { email: "di@example.com", banned_until: FUTURE },
    { email: "gone@example.com", deleted_at: PAST },
    { is_anonymous: true },
  ].map((row, index) => ({
    ...{ id: uuid(index), aud: "authenticated", role: "authenticated", encrypted_password: HASH },
    ...{ raw_user_meta_data: {}, email_change_confirm_status: 0, is_anonymous: false, created_at: PAST, ...row },
  }));

  async function expectUsers(report, app) {
    expect(report).toMatchObject({ export: "Supabase", users: { left_out: { soft_deleted: 1, without_email: 1 } } });
    expect(await logIns(app, "bo", "cy", "di", "gone")).toEqual([200, 200, 403, 401]);
    expect(await app.column("users", "email_verified_at")).toEqual([PAST, null, null, null]);
    expect(await app.column("users", "name")).toEqual(["Ann", "", "", ""]);
  }

  test.each([
    ["CSV", csv(USERS)],
    ["JSON", JSON.stringify(USERS, null, 2)],
  ])("its users come from %s, and nobody is banned for being unconfirmed", async (_, content) => {
    const target = await newTarget();
    const { suggested, report } = await target.follow(exportFile(content));
    expect(suggested).toEqual(["--skip-without-email"]);
    await expectUsers(report, await target.start());
  });

  test.runIf(can.postgres)("its database gives auth.users, with their factors and social logins", async () => {
    const source = { ...(await emptySource("postgres")), as: "users" };
    const typeOf = (name) => (/_at$|_until$/.test(name) ? "timestamptz" : /meta/.test(name) ? "jsonb" : "text");
    await source.run(`create schema auth;
      create table auth.users (${namesIn(USERS).map((name) => `${name} ${typeOf(name)}`)});
      insert into auth.users select * from json_populate_recordset(null::auth.users, '${JSON.stringify(USERS)}');
      create table auth.mfa_factors (user_id uuid, factor_type text, status text, secret text, phone text);
      insert into auth.mfa_factors values ('${uuid(0)}', 'totp', 'verified', '${ENCRYPTED.secret}'),
        ('${uuid(1)}', 'totp', 'unverified', '${ENCRYPTED.secret}');
      create table auth.mfa_amr_claims as select 1 as session_id, 'password' as authentication_method;
      create table auth.identities (provider_id text, user_id uuid, provider text, email text);
      insert into auth.identities values ('${uuid(0)}', '${uuid(0)}', 'email'), ('7', '${uuid(1)}', 'github');
      create table public.users as select id, email from auth.users limit 1`);
    const target = await newTarget("sqlite", providerVariables("github"));
    const flags = ["--skip-without-email", "--identities-table=identities", "--column=updated_at=created_at"];
    const named = await target.import(
      source,
      ...flags,
      "--users-table=auth.users",
      "--without-two-factor",
      "--dry-run",
    );
    expect(named.export).toBe("Supabase");
    const { suggested, report } = await target.follow(source, ...flags);
    expect(suggested.join(" ")).toContain("--two-factor confirmed");
    const app = await target.start();
    await expectUsers(report, app);
    expect(await app.logInWith("ann@example.com")).toBe("OTP_REQUIRED");
    expect(await app.identities()).toEqual(["2 github https://github.com 7"]);
  });
});

describe("WordPress", () => {
  const USERS = ["ann", "bo", "cy"].map((name, index) => ({
    ...{ ID: index + 5, user_login: name, user_pass: WORDPRESS[index % 2].hash, user_email: `${name}@example.com` },
    ...{ user_registered: index === 2 ? "0000-00-00 00:00:00" : "2024-02-01 00:00:00", user_status: 0 },
    ...{ display_name: name.toUpperCase(), spam: Number(index === 2), deleted: 0 },
  }));

  async function expectUsers(source) {
    const { report, app } = await moved(source);
    expect(report.export).toBe("WordPress");
    const statuses = USERS.map(({ user_email }) => app.logIn(user_email, "correct horse"));
    expect(await Promise.all(statuses)).toEqual([200, 200, 403]);
    expect(await app.column("users", "id")).toEqual([5, 6, 7]);
    expect(await app.column("users", "name")).toEqual(["ANN", "BO", "CY"]);
    expect((await app.column("users", "created_at"))[0]).toBe(PAST);
  }

  test.each([
    ["CSV", csv(USERS)],
    ["phpMyAdmin's JSON", JSON.stringify([{ type: "header" }, { type: "table", name: "wp_users", data: USERS }])],
  ])("its users come from %s, with no option", (_, content) => expectUsers(exportFile(content)));

  test.runIf(can.mariadb)("its database gives the users, under any prefix and beside a plugin's accounts", async () => {
    const source = { ...(await emptySource("mariadb")), as: "users" };
    await source.run(`set sql_mode = '';
      create table x7_users (ID bigint unsigned auto_increment primary key, user_login text, user_pass text,
        user_email text, user_registered datetime, user_status int, display_name text, spam tinyint, deleted tinyint);
      insert into x7_users values ${USERS.map((row) => `(${Object.values(row).map((cell) => `'${cell}'`)})`)};
      create table x7_usermeta as select 5 as user_id, 'nickname' as meta_key, 'ann' as meta_value;
      create table x7_shop_customers as select 'a@example.com' as email, 'x' as password`);
    await expectUsers(source);
  });

  test("a user_status that a plugin has set is asked about", async () => {
    const report = await (await newTarget()).stopped(exportFile(csv([USERS[0], { ...USERS[1], user_status: 2 }])));
    expect(report.rows.ban_columns).toEqual(["user_status"]);
    expect(report.command).not.toContain("user_status");
  });
});

describe("a ban", () => {
  const withColumns = (columns) =>
    exportFile(
      csv(
        [0, 1, 2].map((index) => ({
          ...{ email: `u${index}@example.com`, password: HASH },
          ...Object.fromEntries(Object.entries(columns).map(([name, cells]) => [name, cells[index] ?? ""])),
        })),
      ),
    );

  test("is suggested only where the name or the values say which way it points", async () => {
    const unclear = {
      ...{ status: [0, 1, 1], state: ["ok", "new", "blocked"], user_status: [0, 0, 0], not_banned: [1, 1, 0] },
      ...{ lockout_enabled: [1, 1, 0], is_blocked: [1, 2, 1], is_enabled: [0, 0, 0], confirmed_at: [PAST] },
    };
    const clear = { is_active: [1, 1, 0], banned_at: [PAST], account_status: ["active", "active", "suspended"] };
    const { command, stops } = await (await newTarget()).stopped(withColumns({ ...unclear, ...clear }));
    expect(command.replace(/^.*? --from \S+ /, "")).toBe(
      "--active-column is_active --active-column account_status=active --banned-column banned_at --dry-run",
    );
    expect(stops.at(-1).message).toContain("status has: 1 (2), 0 (1)");
  });

  test.each([
    ["--active-column=a"],
    ["--banned-column=a=0"],
    ["--banned-column=b", "--active-column=b"],
    ["--column=expires_at=c"],
  ])("of every user stops the import: %s", async (...flags) => {
    const source = withColumns({ a: [0, 0, 0], b: [1, 0, 1], c: [PAST, PAST, PAST] });
    expect((await (await newTarget()).stopped(source, ...flags)).rows).toHaveProperty("everybody_banned");
  });

  test("under an unknown name is asked about, as is every unused flag and date", async () => {
    const more = Object.fromEntries(Array.from({ length: 10 }, (_, index) => [`flag_${index}`, ["t", "f"]]));
    const source = withColumns({
      login_denied: [0, 1, 0],
      access_revoked_at: [PAST],
      city: ["Oslo", "1"],
      none: [],
      ...more,
    });
    const target = await newTarget();
    const { rows } = await target.import(source, "--dry-run", "--ignore-column=flag_0");
    expect(rows.unused_flags.slice(0, 3)).toEqual([
      "login_denied: 1 on, 2 off",
      "access_revoked_at: 1 with a date, 2 empty",
      "flag_1: 1 on, 1 off, 1 empty",
    ]);
    expect((await target.attempt(source, "--dry-run")).stdout).toMatch(/Is one of them a ban\?[\s\S]*flag_9: /);
  });
});

describe("what the data does not say is not guessed", () => {
  const people = (...rows) =>
    exportFile(csv(rows.map((row, index) => ({ email: `u${index}@example.com`, password: HASH, ...row }))));

  test.each(["1/31/24 14:05", "31-Jan-24"])("a ban until %s may have a century to go", async (banned_until) => {
    const supabase = { aud: "authenticated", is_anonymous: false };
    const source = people({ ...supabase, banned_until }, { ...supabase, banned_until: "1/31/2024 14:05" });
    const { rows, stops } = await (await newTarget()).stopped(source, "--dry-run");
    expect(rows.unreadable_cells).toEqual([expect.stringContaining("u0@example.com")]);
    expect(stops[0].message).toContain("four digits");
  });

  test("an address or a version does not prove the order of a date", async () => {
    const source = people({ last_ip: "13.1.10.5", version: "14.2.10", created_at: "03/01/2024" });
    expect((await (await newTarget()).stopped(source, "--dry-run")).rows).toHaveProperty("unreadable_cells");
  });

  test("a time that stands for never verifies and activates nobody", async () => {
    const times = [PAST, "0001-01-01T00:00:00Z", "1970-01-01 01:00:00", "12/30/1899"];
    const source = people(...times.map((time) => ({ email_verified_at: time, activated_at: time })));
    const { app } = await moved(source, ["--active-column=activated_at"]);
    expect(await app.column("users", "email_verified_at")).toEqual([PAST, null, null, null]);
    expect(await logIns(app, "u0", "u1", "u2", "u3")).toEqual([200, 403, 403, 403]);
  });

  test("one address is not verified because another is", async () => {
    const source = people({ contact: "boss@example.com", email_verified: true });
    const { report, app } = await moved(source, ["--column=email=contact"]);
    expect(report.rows).toHaveProperty("no_verification");
    expect(await app.column("users", "email_verified_at")).toEqual([null]);
  });

  test.each([
    ["email", { invited_by: "boss@example.com", login: "ann@example.com", password: HASH }],
    ["email", { Username: "old@example.com", Attributes: [{ Name: "email", Value: "ann@example.com" }] }],
    ["password", { email: "ann@example.com", former: HASH, current: HASH }],
  ])("no column is suggested for the %s where two could hold it: %j", async (field, user) => {
    const refusal = await (await newTarget()).refused(exportFile(JSON.stringify({ Users: [user] })), "--dry-run");
    expect(refusal).toContain(`--column ${field}=COLUMN`);
  });

  test.each(["user_id", "memberId"])("hashes with an id of their own beside %s are not joined", async (owner) => {
    const users = exportFile("id,email\n1,ann@example.com\n2,bo@example.com");
    const hashes = exportFile(csv([{ id: 1, [owner]: 2, password: HASH }]));
    expect(await (await newTarget()).refused(users, "--passwords", hashes.from)).toContain(`id and ${owner}`);
  });

  test("hashes that name another column of the users than their key are not joined", async () => {
    const users = exportFile("id,user_id,email\n1,2,ann@example.com\n2,1,bo@example.com");
    const flags = [users, "--passwords", exportFile(csv([{ user_id: 2, password: HASH }])).from];
    const target = await newTarget();
    expect(await target.refused(...flags)).toContain("--column key=user_id");
    await target.import(...flags, "--column=key=user_id");
    expect(await logIns(await target.start(), "ann", "bo")).toEqual([200, 401]);
  });
});

test("Microsoft's object ids, which no login would match, are reported as left behind", async () => {
  const SUB = "AAAAAAAAAAAAAAAAAAAAAIkzqFVrSaSaFHy782bbtaQ";
  const OID = "0195aaaa-7c00-7000-8000-000000000001";
  const users = [
    ["work", OID],
    ["work", "4f1c2a9be07d3356"],
    ["work", SUB],
    ["acme", OID],
  ].map(([provider, provider_id], index) => ({ email: `u${index}@example.com`, password: "", provider, provider_id }));
  const issuers = { work: `https://login.microsoftonline.com/${OID}/v2.0`, acme: "https://id.example.com" };
  const target = await newTarget("sqlite", providerVariables(...Object.entries(issuers)));
  const report = await target.import(
    exportFile(csv(users)),
    "--identity=work=provider_id",
    "--identity=acme=provider_id",
  );
  expect([report.rows.microsoft_logins.length, report.rows.no_password.length]).toEqual([2, 2]);
  expect(await (await target.start()).identities()).toEqual([
    `3 work ${issuers.work} ${SUB}`,
    `4 acme ${issuers.acme} ${OID}`,
  ]);
});
