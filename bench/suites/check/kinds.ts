import { readFileSync } from "node:fs";
import Database from "better-sqlite3";
import { install, SMALL } from "../../support/installation.js";
import { type Lab, RAISED_LIMITS, type Server } from "../../support/lab.js";
import { readTokenFile, writeTokenFile } from "../../support/load.js";
import { sized } from "../../support/options.js";
import { type Contestant, contestant } from "./turns.js";

// Each of these turns the seeded logins into tokens of another kind, so only the kind differs from the plain row.

export const PAGES = { NARTHEX_PAGES: "true" };
export const KEYS = { NARTHEX_KEY_ABILITIES: "profile", NARTHEX_RATE_KEY: "1000000000" };
export const APPS = { ...PAGES, NARTHEX_OAUTH_ABILITIES: "profile", NARTHEX_RATE_KEY: "1000000000" };
export const ORGS = { NARTHEX_ORG_ROLES: "owner,member", NARTHEX_ORG_ROLE_MEMBER: "projects:read" };

async function serve(
  lab: Lab,
  settings: Record<string, string>,
  script: string,
  size = SMALL,
): Promise<{ server: Server; tokens: string }> {
  const { env, tokens } = await install(lab, size);
  new Database(env.NARTHEX_DATABASE_URL).exec(`${script}; vacuum`).close();
  return { server: await lab.narthex({ ...RAISED_LIMITS, ...env, ...settings }), tokens };
}

export async function withPages(lab: Lab): Promise<Contestant> {
  const { server, tokens } = await serve(lab, PAGES, "select 1");
  const { status } = await fetch(`${server.url}/account/login`);
  if (status !== 200) throw new Error(`The login page answered ${status}.`);
  return contestant(server, { send: "token", statuses: [200], tokens });
}

/** Each has a list of three addresses, of which the last is the caller's. Its rate and its usage are counted. */
export async function byKey(lab: Lab, size = SMALL): Promise<Contestant> {
  const script = `insert into narthex_api_keys (id, user_id, created_at) select id, user_id, created_at from tokens;
    update tokens set kind = 'key', key_id = id, abilities = '["profile"]',
      allowed_addresses = '2001:db8::/32,203.0.113.7,127.0.0.0/8'`;
  const { server, tokens } = await serve(lab, KEYS, script, size);
  return contestant(server, { send: "token", statuses: [200], tokens });
}

/** An app sends its token without the id, so the check finds it by its hash. */
export async function byApp(lab: Lab): Promise<Contestant> {
  const script = `insert into narthex_app_clients (client_id, source, name, redirect_uris, has_device_grant, created_at)
      values ('bench', 'owner', 'Bench', '[]', 0, 0);
    insert into narthex_app_connections (id, user_id, client_id, abilities, created_at, refreshed_at, expires_at)
      select id, user_id, 'bench', '["profile"]', created_at, created_at, 1e15 from tokens;
    update tokens set kind = 'app', connection_id = id, client_id = 'bench', abilities = '["profile"]', expires_at = 1e15`;
  const { server, tokens } = await serve(lab, APPS, script);
  const lines = readFileSync(tokens, "utf8").match(/\d+ \S+/g) ?? [];
  const bare = writeTokenFile(
    lab.path("apps.tokens"),
    lines.map((line) => line.replace(/ \d+\|/, " ")),
  );
  return contestant(server, { send: "token", statuses: [200], tokens: bare });
}

/** Forward auth, for an ability of a role. Each user names the organisation that has their own number. */
export async function inOrganisation(lab: Lab): Promise<Contestant> {
  const users = sized(SMALL.users);
  const script = `update tokens set kind = 'login', logged_in_at = created_at, factors = 'password';
    with recursive up (n) as (select 1 union all select n + 1 from up where n < ${10 * users})
      insert into narthex_orgs (id, name, name_key, created_at) select n, 'Team ' || n, 'team ' || n, 0 from up;
    insert into narthex_org_members (org_id, user_id, role, created_at) select id, (id - 1) % ${users} + 1, 'owner', 0 from narthex_orgs`;
  const { server, tokens } = await serve(lab, ORGS, script);
  const path = "/forward-auth/projects:read";
  const { status } = await fetch(server.url + path, {
    headers: { authorization: `Bearer ${readTokenFile(tokens)[0]}` },
  });
  if (status !== 403) throw new Error(`A check that names no organisation got ${status}.`);
  return contestant(server, { send: "member", statuses: [200], tokens }, { path });
}
