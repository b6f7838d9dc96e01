import { copyFileSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Database from "better-sqlite3";
import { sql } from "kysely";
import { TOTP } from "otpauth";
import { expect, test } from "vitest";
import { pruneTokens } from "../../src/core/tokens/prune.js";
import { revokeToken } from "../../src/core/tokens/revoke.js";
import { findUserByEmail } from "../../src/core/users/user.js";
import { challengeOf } from "../../src/features/providers/protocol.js";
import { usersOf } from "../../src/library/users.js";
import { sha256 } from "../../src/platform/secrets.js";
import { HOUR } from "../../src/platform/time.js";
import { visitor } from "../console/support.js";
import { SERVER, START, startApp } from "../support/app.js";
import { softwareAuthenticator } from "../support/authenticator.js";
import { accept } from "../support/invitations.js";
import { dialect } from "../support/needs.js";
import { refresh } from "../support/oauth.js";
import { check } from "../support/orgs.js";
import { startProvider } from "../support/provider.js";
import { queryPostgres, scratchFolder, scratchPostgres } from "../support/scratch.js";

// Each release that changes the format leaves its databases here, with the secrets and answers that go with them.
const FOLDER = "test/fixtures/releases";
const RELEASES = readdirSync(FOLDER).flatMap((name) => /(.*)\.json$/.exec(name)?.[1] ?? []);

async function restore(release) {
  if (dialect === "postgres") {
    const url = await scratchPostgres();
    await queryPostgres(url, readFileSync(join(FOLDER, `${release}.sql`), "utf8"));
    return url;
  }
  const path = join(scratchFolder(), "narthex.sqlite");
  copyFileSync(join(FOLDER, `${release}.sqlite`), path);
  return path;
}

async function restoreWith(release, script) {
  const url = await restore(release);
  if (dialect === "postgres") await queryPostgres(url, script);
  else new Database(url).exec(script).close();
  return url;
}

const storedBy = (release) => JSON.parse(readFileSync(join(FOLDER, `${release}.json`), "utf8"));

async function open(release, changes = {}) {
  const stored = storedBy(release);
  const databaseUrl = changes.databaseUrl ?? (await restore(release));
  const settings = { ...stored.settings, databaseUrl, secretKey: stored.secretKey, ...changes };
  return { stored, app: await startApp(settings, START + HOUR) };
}

/** The names of the tables, indexes, sequences, triggers and functions. */
async function namesIn(url) {
  if (dialect === "postgres") {
    const text = `select relname as name from pg_class where relnamespace = 'public'::regnamespace
      union select proname from pg_proc where pronamespace = 'public'::regnamespace
      union select tgname from pg_trigger where not tgisinternal`;
    return (await queryPostgres(url, text)).map(({ name }) => name);
  }
  const db = new Database(url);
  const names = db.prepare("select name from sqlite_schema where name not like 'sqlite%'").pluck().all();
  db.close();
  return names;
}

test("an upgrade finds the rotations and ancestors of 0.1.0's tokens, and frees an address from its look-alike", async () => {
  const token = (id, { parent = null, successor = null, seed = null } = {}) =>
    `(${id}, 900, ${parent}, ${successor}, ${seed && "'seed:'"}, 'old', '${sha256(`secret${id}`)}', '["user"]', 0, ${START}, ${successor && 0})`;
  const tokens = [
    // Rotated three times through the API. 903 has logged out since.
    ...[token(901, { successor: 902, seed: true }), token(902, { successor: 903, seed: true }), token(904)],
    // 911 made 912, which made 913 and was rotated twice on the server. The last successor made 916.
    ...[token(911), token(912, { parent: 911, successor: 914 }), token(913, { parent: 915 })],
    ...[token(914, { successor: 915 }), token(915), token(916, { parent: 915 })],
  ];
  const databaseUrl = await restoreWith(
    "0.1.0",
    `insert into users (id, name, email, email_key, created_at, updated_at)
      values (900, 'Eve', 'mar\u212A@example.com', 'mark@example.com', 0, 0);
    insert into tokens (id, user_id, parent_id, successor_id, rotation_seed, name, hash, abilities, is_admin, created_at, expires_at)
      values ${tokens};
    insert into audit_log (event, user_id, actor_type, details, created_at)
      values ('token.rotated', 900, 'token', '{"token_id":903,"successor_id":904}', ${START})`,
  );
  const app = await startApp({ databaseUrl }, START + HOUR);
  await pruneTokens(app.context, SERVER);

  const listed = (await app.get("/me/tokens", { token: "secret904" })).data;
  expect(listed.find(({ id }) => id === 913)).toMatchObject({ origin: null, parent_id: 915 });
  expect([await revokeToken(app.context, SERVER, 901), await revokeToken(app.context, SERVER, 911)]).toEqual([1, 2]);
  expect(await app.statuses("secret904", "secret913", "secret915", "secret916")).toEqual([401, 401, 200, 200]);
  await app.register("mark@example.com");
  expect((await findUserByEmail(app.db, "mar\u212A@example.com")).id).toBe(900);
});

test("links and codes that 0.2.0 handed out still work after the upgrade, once", async () => {
  const stored = storedBy("0.2.0");
  const { user, subject } = stored.features;
  const [until, code_verifier] = [START + HOUR + 1000, "v".repeat(43)];
  const databaseUrl = await restoreWith(
    "0.2.0",
    `insert into links values ('${sha256("reset")}', ${user.id}, 'reset-password', '${user.email}', ${START}, ${until});
    insert into console_links values ('${sha256("console")}', ${user.id}, ${until});
    insert into provider_codes (hash, challenge, provider, issuer, subject, email_trusted, expires_at)
      select '${sha256("code")}', '${challengeOf(code_verifier)}', provider, issuer, subject, 0, ${until} from identities
      where subject = '${subject}'`,
  );
  const app = await startApp({ ...stored.settings, databaseUrl, secretKey: stored.secretKey }, START + HOUR);
  for (const use of [
    () => app.post("/auth/providers/exchange", { code: "code", code_verifier }),
    () => visitor(app).useLink("http://localhost/#console"),
    () => app.post("/auth/reset-password", { token: "reset", password: "another horse battery" }),
  ]) {
    expect([(await use()).status === 200, (await use()).status === 200], String(use)).toEqual([true, false]);
  }
});

test("the children of a token that 0.2.0 restricted cannot give what it lost", async () => {
  const row = (id, parent, restricted) =>
    `(${id}, 900, ${parent}, ${restricted}, 'old', '${sha256(`secret${id}`)}', '["user"]', 0, ${START})`;
  const databaseUrl = await restoreWith(
    "0.2.0",
    `insert into users (id, name, email, email_key, created_at, updated_at) values (900, 'Eve', 'e@example.com', 'e@example.com', 0, 0);
    insert into tokens (id, user_id, parent_id, restricted_at, name, hash, abilities, is_admin, created_at)
      values ${[row(901, null, START), row(902, 901, null), row(903, 902, null), row(904, null, null)]},
        ${[row(905, null, null), row(906, 905, null), row(907, null, START)]};
    update tokens set successor_id = 907, expires_at = ${START} where id = 905`,
  );
  const app = await startApp({ databaseUrl }, START + HOUR);
  const give = async (token) =>
    (await app.post("/me/tokens", { name: "new", abilities: ["tickets:write"] }, { token })).status;
  // 906 is the child of a token that the server rotated to the restricted 907.
  expect([await give("secret903"), await give("secret906"), await give("secret904")]).toEqual([403, 403, 201]);
});

test.each(RELEASES)("a database of %s opens whole", async (release) => {
  const { stored, app } = await open(release);

  for (const [path, data] of Object.entries(stored.answers)) {
    expect((await app.get(path, { token: stored.admin })).data, path).toMatchObject(data);
  }
  expect(await app.statuses(...Object.values(stored.tokens))).toEqual(Object.keys(stored.tokens).map(Number));
  const { email, password, totpSecret, recoveryCode } = stored.login;
  expect((await app.login(email, { password })).code).toBe("OTP_REQUIRED");
  for (const otp of [new TOTP({ secret: totpSecret }).generate({ timestamp: app.now() }), recoveryCode]) {
    expect((await app.login(email, { password, otp })).status).toBe(200);
  }
  expect((await app.register("new@example.com")).id).toBeGreaterThan(stored.highestUserId);
});

test.each(RELEASES.filter((release) => release !== "0.1.0"))(
  "the session, passkey, identity, grant, service and waiting events of %s still work",
  async (release) => {
    const provider = await startProvider("acme", { as: "https://id.example.com" });
    const delivered = [];
    const { stored, app } = await open(release, { hooks: { onEvent: ({ event }) => void delivered.push(event) } });
    const { user, cookie, passkey, subject, service, waitingEvents } = stored.features;
    await expect.poll(() => delivered, { timeout: 20_000 }).toEqual(waitingEvents);

    const session = { headers: { cookie, origin: stored.settings.sessionOrigins } };
    for (const [path, data] of Object.entries(stored.features.answers)) {
      expect((await app.get(path, session)).data, path).toMatchObject(data);
    }
    const key = softwareAuthenticator(stored.settings.passkeyOrigins, passkey);
    const credential = key.get((await app.post("/auth/passkey/options")).data);
    const login = await app.post("/auth/passkey", { credential });
    expect(login.data.user).toMatchObject(user);
    expect((await provider.login(app, subject)).data.user).toMatchObject(user);

    const raw = new URLSearchParams({ token: login.data.token });
    const asked = await app.request("POST", `${app.url}/oauth/introspect`, { token: service, raw });
    expect(asked.json).toMatchObject({ active: true, scope: "user staff" });
  },
);

test.each(RELEASES.filter((release) => storedBy(release).access))(
  "the keys, limits, apps, organisations, invitations and mailed code of %s still work",
  async (release) => {
    const { stored, app } = await open(release);
    const { withTwoFactor, withoutTwoFactor, address, key, limited, org, agent, ...rest } = stored.access;
    for (const [path, data] of Object.entries(rest.answers)) {
      expect((await app.get(path, { token: withTwoFactor })).data, path).toMatchObject(data);
    }
    const asked = (token, options = {}) => check(app, { token }, options);

    const refunds = { abilities: ["refunds"], address };
    for (const token of [withTwoFactor, key.token, key.inGrace]) expect((await asked(token, refunds)).ok).toBe(true);
    expect(await asked(withoutTwoFactor, refunds)).toMatchObject({ status: 403, needs: "two_factor" });

    // The key has one of its three requests left, and the token both of its two.
    const status = async (token, from) => (await app.get("/me", { token, from })).status;
    const statuses = [];
    for (const token of [key.token, key.token, limited, limited, limited]) statuses.push(await status(token, address));
    expect(statuses).toEqual([200, 429, 200, 200, 429]);
    expect([await status(key.token, "192.0.2.1"), await status(limited, "192.0.2.1")]).toEqual([403, 403]);

    const inOrg = { abilities: ["projects:read"], org: org.id };
    const atResource = { ...inOrg, resource: stored.settings.oauthResources };
    const member = { ok: true, org: { id: org.id, role: "member" } };
    expect(await asked(withoutTwoFactor, inOrg)).toMatchObject(member);
    expect(await asked(org.key, inOrg)).toMatchObject({ ok: true, user: { service: true } });
    expect(await asked(agent.token, atResource)).toMatchObject(member);
    expect((await asked(agent.token, inOrg)).status).toBe(401);
    expect(await asked((await refresh(app, agent)).json.access_token, atResource)).toMatchObject(member);

    const { client, token, refresh_token, spent } = rest.app;
    expect((await refresh(app, { client: { ...client, client_secret: "wrong" }, refresh_token })).status).toBe(401);
    const renewed = (await refresh(app, { client, refresh_token })).json.access_token;
    expect(await app.statuses(token, renewed)).toEqual([200, 200]);
    expect((await refresh(app, { client, refresh_token: spent })).json.error).toBe("invalid_grant");
    expect(await app.statuses(token, renewed)).toEqual([401, 401]);

    const session = { headers: { cookie: stored.features.cookie, origin: stored.settings.sessionOrigins } };
    const joined = await app.post("/me/orgs/join", { token: org.invitation }, session);
    expect(joined.data, joined.text).toMatchObject(member.org);
    const invited = await accept(app, rest.invitation);
    expect((await asked(invited.data.token, { abilities: ["staff"] })).ok).toBe(true);
    expect((await app.post("/auth/email-code/login", rest.emailCode)).status).toBe(200);
  },
);

test.each(["0.1.0", "0.2.0"])("an app's own tables beside those of %s outlast the upgrade", async (release) => {
  const tables = ["orgs", "org_members", "invitations", "api_keys", "search_words", "one_time_secrets"];
  const { tokens } = storedBy(release);
  const [live, banned] = [tokens[200], tokens[403]].map((token) => Number.parseInt(token, 10));
  const script = (table) => `create table ${table} (
      user_id bigint references users (id) on delete cascade, token_id bigint references tokens (id) on delete cascade);
    create index ${table}_user on ${table} (user_id);
    insert into ${table} select user_id, id from tokens where id in (${live}, ${banned})`;
  const { app } = await open(release, { databaseUrl: await restoreWith(release, tables.map(script).join(";")) });
  const rowsOf = async (table) => (await sql`select * from ${sql.table(table)} order by 2`.execute(app.db)).rows;

  const rows = await rowsOf("orgs");
  expect(rows.map(({ token_id }) => token_id)).toEqual([live, banned]);
  await usersOf(app.context).delete(rows[1].user_id);
  for (const table of tables) expect(await rowsOf(table), table).toEqual([rows[0]]);
});

test("all that was added after 0.2.0 has a name that starts with narthex_, which no app's own can clash with", async () => {
  const databaseUrl = await restore("0.2.0");
  const released = await namesIn(databaseUrl);
  await open("0.2.0", { databaseUrl });

  const added = (await namesIn(databaseUrl)).filter((name) => !released.includes(name));
  expect(added).toContain("narthex_orgs");
  expect(added.filter((name) => !name.startsWith("narthex_"))).toEqual([]);
});

test("tokens of earlier releases meet a condition only if their row proves it", async () => {
  const row = (id, origin) =>
    `(${id}, 1, ${origin}, ${START + HOUR}, 'old', '${sha256(`secret${id}`)}', '["user","orders","refunds","pay"]', 0, ${START + HOUR})`;
  // User 1 has a verified email and two-factor. A token of 0.1.0 has no origin, even if the server made it.
  const databaseUrl = await restoreWith(
    "0.2.0",
    `insert into tokens (id, user_id, origin, logged_in_at, name, hash, abilities, is_admin, created_at)
      values ${[row(901, "'login'"), row(902, "'api'"), row(903, null), row(904, "'server'")]}`,
  );
  const conditions = { requireVerifiedEmail: "orders", requireTwoFactor: "refunds", requireFreshLogin: "pay" };
  const { app } = await open("0.2.0", { databaseUrl, userAbilities: "orders,refunds,pay", ...conditions });

  const abilitiesOf = async (id) => (await check(app, { token: `secret${id}` })).token.abilities.join();
  expect(await Promise.all([901, 902, 903, 904].map(abilitiesOf))).toEqual([
    "user,orders",
    "user,orders",
    "user,orders",
    "user,orders,refunds,pay",
  ]);
});
