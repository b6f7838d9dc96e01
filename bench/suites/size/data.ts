import { type RawBuilder, sql } from "kysely";
import pg from "pg";
import { abilityColumns } from "../../../src/core/tokens/abilities.js";
import { hashPassword } from "../../../src/platform/passwords/passwords.js";
import { sha256 } from "../../../src/platform/secrets.js";
import { openStore } from "../../../src/platform/storage/open.js";
import type { Schema } from "../../../src/platform/storage/schema.js";
import type { Db, Dialect } from "../../../src/platform/storage/store.js";
import { DAY, HOUR } from "../../../src/platform/time.js";

// What the databases of the suite hold. Each table is filled by one statement, from the numbers `n` that count from 1.

export const PASSWORD = "a benchmark password";
export const IDLE_DAYS = 90;
export const AUDIT_DAYS = 90;

/** The ids of the accounts that the steps use. Each has the email `<name>@example.com`, and a token `bench-<name>`. */
export const ACCOUNTS = {
  admin: 1,
  /** Whose token is checked throughout. */
  checked: 2,
  /** An ordinary account, with a few of everything. */
  plain: 3,
  /** These three each have a sixth of all tokens, as live logins, and a sixth of the audit log. */
  changes: 4,
  resets: 5,
  leaves: 6,
  /** Has a tenth of all comments. */
  comments: 7,
} as const;

export type Account = keyof typeof ACCOUNTS;

const NAMED = Object.keys(ACCOUNTS).length;

/** A column's value, as SQL. */
type Value = string | number;
type Columns<Table> = Table extends keyof Schema ? { [Name in keyof Schema[Table]]?: Value } : Record<string, Value>;

function pick(index: string, ...texts: string[]): string {
  const choices = texts.map((text, at) => `when ${at} then '${text}'`);
  return `case (${index}) % ${texts.length} ${choices.join(" ")} end`;
}

/** One of 16 for each divisor, so that names share their starts as real ones do. */
function syllables(...divisors: number[]): string {
  const all = "badefigokulamenipofusatevizojuha";
  return divisors.map((by) => `substr('${all}', cast(n / ${by} % 16 as integer) * 2 + 1, 2)`).join(" || ");
}

async function fill(tx: Db, dialect: Dialect, users: number): Promise<void> {
  const now = Date.now();
  const tokens = 3 * users;
  const ago = (days: number): number => now - days * DAY;
  /** From some days ago to some days ago, over all the rows. */
  const spread = (from: number, to: number, rows: number): string =>
    `${ago(from)} + n * ${Math.floor(((from - to) * DAY) / rows)}`;
  const ordinary = `${NAMED + 1} + n * 7919 % ${users - NAMED}`;
  const owner = `case when n % 6 < 3 then ${ACCOUNTS.changes} + n % 6 when n % ${tokens / 5} = 9 then ${ACCOUNTS.plain} else ${ordinary} end`;

  async function insert<Table extends string>(table: Table, rows: number, columns: Columns<Table>): Promise<void> {
    const numbers =
      dialect === "postgres"
        ? `generate_series(1, cast(${rows} as bigint)) numbers (n)`
        : `(with recursive up (n) as (select 1 union all select n + 1 from up where n < ${rows}) select n from up)`;
    const [names, values] = [Object.keys(columns).join(), Object.values(columns).join()];
    await sql.raw(`insert into ${table} (${names}) select ${values} from ${numbers}`).execute(tx);
  }

  const [first, last] = [syllables(1, 4096), syllables(16, 256, 65_536)];
  const named = `${pick("n - 1", ...Object.keys(ACCOUNTS))} || '@example.com'`;
  const domain = `case when n % 2 = 0 then 'mail' else 'firm' || (n % 1000) end`;
  const email = `case when n <= ${NAMED} then ${named} else ${first} || '.' || n || '@' || ${domain} || '.example' end`;
  await insert("users", users, {
    name: `${first} || ' ' || ${last}`,
    email,
    email_key: email,
    email_verified_at: `case when n % 10 <> 9 then ${ago(1)} end`,
    password_hash: `'${await hashPassword(PASSWORD)}'`,
    banned_at: `case when n % 1000 = 50 then ${ago(1)} end`,
    granted_abilities: `case when n % 1000 = 60 then '["staff"]' end`,
    created_at: spread(400, 201, users),
    updated_at: ago(1),
  });

  // A sixth have just gone idle. One in 300 did so long ago and one in 300 has expired, so pruning deletes those.
  const created = `case when n % 6 = 5 or n % 300 = 4 then ${ago(200)} else ${spread(80, 3, tokens)} end`;
  await insert("tokens", tokens, {
    user_id: owner,
    name: pick("n / 6", "login", "login", "login", "Pixel 9", "Work laptop", "Nightly deploy", "iPad of the shop"),
    hash: dialect === "postgres" ? "encode(sha256(int8send(n)), 'hex')" : "lower(hex(randomblob(32)))",
    // Findings for the doctor.
    abilities: `case when n % 3000 = 15 then '["user","comments:write"]' else '["user"]' end`,
    is_admin: 0,
    kind: "'login'",
    logged_in_at: created,
    created_at: created,
    expires_at: `case when n % 300 = 3 then ${ago(2)} end`,
  });
  const lastUse = `case when id % 6 = 5 then ${ago(IDLE_DAYS) - HOUR} when id % 300 = 4 then ${ago(150)} else ${ago(3)} end`;
  await sql
    .raw(`insert into token_usage (token_id, last_used_at, written_at, abilities)
      select id, ${lastUse}, ${lastUse}, 'user,' from tokens where created_at < ${ago(20)}`)
    .execute(tx);
  const known = Object.entries(ACCOUNTS).map(([name, user_id]) => ({
    user_id,
    name: "bench",
    hash: sha256(`bench-${name}`),
    ...abilityColumns(name === "admin" ? ["admin"] : ["user", "comments:write", "tickets:write"]),
    created_at: now,
  }));
  await tx.insertInto("tokens").values(known).execute();

  // One entry in 200 is due to be pruned. The oldest that stays is the only one of its kind for a busy account.
  const old = Math.ceil(tokens / 200);
  const events = pick("n / 6", "token.created", "login.succeeded", "login.succeeded", "token.revoked", "login.failed");
  await insert("audit_log", tokens, {
    event: `case when n = ${old + 1} or n % 6 = 4 then 'user.registered' else ${events} end`,
    user_id: `case when n = ${old + 1} then ${ACCOUNTS.changes} else ${owner} end`,
    actor_type: "'user'",
    address: "'192.0.2.1'",
    details: "'{}'",
    created_at: `case when n <= ${old} then ${ago(AUDIT_DAYS + 5)} else ${spread(AUDIT_DAYS - 5, 0, tokens)} end`,
  });

  const [posts, tickets] = [Math.ceil(users / 10), Math.ceil(users / 5)];
  const text = `'${"Some text. ".repeat(10)}'`;
  await insert("posts", posts, {
    author_id: ACCOUNTS.admin,
    slug: "'post-' || n",
    title: "'Title'",
    opening: text,
    body: text,
    reading_time: 1,
    posted_at: `case when n % 10 <> 0 then ${spread(200, 1, posts)} end`,
    created_at: ago(200),
    updated_at: ago(200),
  });
  const writer = (rows: number): string =>
    `case when n % ${Math.floor(rows / 5)} = 0 then ${ACCOUNTS.plain} when n % 10 = 1 then ${ACCOUNTS.comments} else ${ordinary} end`;
  // The first post has a tenth of them.
  await insert("comments", users, {
    post_id: `case when n % 10 = 0 then 1 else 2 + n % ${posts - 1} end`,
    user_id: writer(users),
    body: text,
    created_at: ago(1),
  });
  await insert("tickets", tickets, {
    user_id: writer(tickets),
    status: "case when n % 20 = 0 then 'open' else 'closed' end",
    subject: "'Help'",
    body: text,
    created_at: ago(1),
  });
  await insert("subscriptions", Math.floor(users / 3), { user_id: "3 * n", created_at: ago(1) });

  // The first organisation has one user in twenty, and each of the others has its founder.
  const orgs = Math.ceil(users / 10);
  await insert("narthex_orgs", orgs, {
    name: `${first} || ' ' || n`,
    name_key: `${first} || ' ' || n`,
    created_at: ago(1),
  });
  await insert("narthex_org_members", orgs, {
    org_id: "n",
    user_id: `${NAMED} + n`,
    role: "'owner'",
    created_at: ago(1),
  });
  await insert("narthex_org_members", Math.floor(users / 20), {
    org_id: 1,
    user_id: `${NAMED + 1} + n`,
    role: "'member'",
    created_at: ago(1),
  });
}

/** The indexes and, on PostgreSQL, the foreign keys of the large tables. Made afterwards, they take far less time. */
function slowToKeep(dialect: Dialect): RawBuilder<{ remove: string; restore: string }> {
  const large = sql.raw("('users', 'tokens', 'token_usage', 'audit_log', 'comments', 'tickets', 'subscriptions')");
  if (dialect === "sqlite") {
    return sql`select 'drop index ' || name as remove, sql as restore from sqlite_schema
      where type = 'index' and sql is not null and tbl_name in ${large}`;
  }
  return sql`select 'drop index ' || indexname as remove, indexdef as restore from pg_indexes
      where tablename in ${large} and indexname not in (select conname from pg_constraint)
    union all select format('alter table %s drop constraint %I', conrelid::regclass, conname),
      format('alter table %s add constraint %I %s', conrelid::regclass, conname, pg_get_constraintdef(oid))
      from pg_constraint where contype = 'f' and conrelid::regclass::text in ${large}`;
}

/** Fills a new database with so many users, and three times as many tokens and audit entries. */
export async function build(databaseUrl: string, users: number): Promise<void> {
  const store = await openStore(databaseUrl, { noTimeLimits: true });
  const { dialect } = store;
  try {
    await store.write(async (tx) => {
      const run = (statement: string): Promise<unknown> => sql.raw(statement).execute(tx);
      await run(dialect === "sqlite" ? "pragma cache_size = -500000" : "set local maintenance_work_mem = '512MB'");
      const { rows } = await slowToKeep(dialect).execute(tx);
      for (const { remove } of rows) await run(remove);
      await fill(tx, dialect, users);
      for (const { restore } of rows) await run(restore);
    });
  } finally {
    await store.close();
  }
  if (dialect !== "postgres") return;
  // As autovacuum leaves a database that has grown over time. The store would send it inside a transaction.
  const client = new pg.Client(databaseUrl);
  await client.connect();
  await client.query("vacuum (freeze, analyze)").finally(() => client.end());
}
