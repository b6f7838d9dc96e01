import { sql } from "kysely";
import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

// The console finds users and tokens by the words of their names. `narthex_search_names` has each name that is in use, once,
// and `narthex_search_words` has its words. So a login with a name that is known already writes nothing here.
//
// Triggers keep both tables, so they hold for imports and for rows that other programs write, and a name goes with
// its last row. SQL can split only a name in plain ASCII alike on both databases. Any other is marked as pending, and
// features/search splits it.

const TABLES = ["users", "tokens"] as const;
type Table = (typeof TABLES)[number];

/** Folds the case of ASCII letters alone. The cut keeps an imported name within what PostgreSQL can index. */
function keyOf(dialect: Dialect, name: string): string {
  return `lower(substr(${name}${dialect === "postgres" ? ' collate "C"' : ""}, 1, 255))`;
}

/** With a space for each of the usual signs between words. */
function spaced(key: string): string {
  return [..."-_.,:/()#@+&'"].reduce((text, sign) => `replace(${text}, '${sign.replace("'", "''")}', ' ')`, key);
}

function isPending(dialect: Dialect, key: string): string {
  const hasOthers = dialect === "postgres" ? "~ '[^a-z0-9 ]'" : "glob '*[^a-z0-9 ]*'";
  return `case when ${spaced(key)} ${hasOthers} then 1 end`;
}

/** In the order of their first use, because a search shows the newest name first. */
function namesIn(rows: string, key: string): string {
  return `select ${key} as name from ${rows} group by 1 order by min(id)`;
}

/** The rows of `narthex_search_words` for the name `n`, unless it is pending. `from` is what must be joined to have `n`. */
function wordsOf(dialect: Dialect, n: string, from = ""): string {
  const parts =
    dialect === "postgres"
      ? `unnest(string_to_array(${spaced(`${n}.name`)}, ' ')) part (value)`
      : `json_each(case when ${n}.pending is null then '["' || replace(${spaced(`${n}.name`)}, ' ', '","') || '"]' end) part`;
  return `insert into narthex_search_words (name_id, word, kind) select distinct ${n}.id, substr(part.value, 1, 40), ${n}.kind
    from ${from} ${parts} where ${n}.pending is null and part.value <> ''`;
}

function sqliteTriggers(): string[] {
  const onTable = (table: Table): string[] => {
    const [own, added, removed] = ["name", "new.name", "old.name"].map((name) => keyOf("sqlite", name));
    const add = `insert into narthex_search_names (kind, name, pending) select '${table}', ${added}, ${isPending("sqlite", `${added}`)}
      where not exists (select 1 from narthex_search_names where kind = '${table}' and name = ${added});`;
    const remove = `delete from narthex_search_names where kind = '${table}' and name = ${removed}
      and not exists (select 1 from ${table} where ${own} = ${removed});`;
    return [
      `create trigger narthex_search_${table}_insert after insert on ${table}
        when not exists (select 1 from narthex_search_names where kind = '${table}' and name = ${added}) begin ${add} end`,
      `create trigger narthex_search_${table}_update after update of name on ${table} begin ${remove} ${add} end`,
      `create trigger narthex_search_${table}_delete after delete on ${table} begin ${remove} end`,
    ];
  };
  return [
    `create trigger narthex_search_names_insert after insert on narthex_search_names begin ${wordsOf("sqlite", "new")}; end`,
    `create trigger narthex_search_names_delete after delete on narthex_search_names
      begin delete from narthex_search_words where name_id = old.id; end`,
    ...TABLES.flatMap(onTable),
  ];
}

/**
 * The function runs with its owner's rights, since a host may change `users` under a role of its own, and nobody else
 * may attach it. It finds its tables beside the one that it is on, whatever the caller's search path. Its plans are kept
 * for as long as the connection, so they must use the indexes even if they were made while the tables were empty.
 */
function postgresTrigger(name: string, when: string, body: string): string[] {
  return [
    `create function ${name}() returns trigger language plpgsql security definer
      set search_path = pg_catalog set enable_seqscan = off set enable_bitmapscan = off set jit = off as $$
      declare unused bigint[];
      begin
        perform set_config('search_path', quote_ident(tg_table_schema) || ', pg_catalog, pg_temp', true);
        ${body}
        return null;
      end $$`,
    `revoke execute on function ${name}() from public`,
    `create trigger ${name} ${when} execute function ${name}()`,
  ];
}

/**
 * No transaction ever waits for another here. One that adds a row holds its name with a shared lock, and one that
 * deletes a name passes over those that are held. So in a race a name may stand twice, or stay until the next
 * pruning, but it is never missing.
 */
function postgresTriggers(): string[] {
  const onTable = (table: Table): string[] => {
    const key = keyOf("postgres", "name");
    const isUnused = (name: string): string =>
      `(select 1 from ${table} r where ${keyOf("postgres", "r.name")} = ${name} limit 1) is null`;
    const add = (rows: string): string => `with n as (
        insert into narthex_search_names (kind, name, pending) select '${table}', given.name, ${isPending("postgres", "given.name")}
        from (${namesIn(rows, key)}) given
        where (select 1 from narthex_search_names known where kind = '${table}' and known.name = given.name
          limit 1 for key share skip locked) is null
        returning *
      ) ${wordsOf("postgres", "n", "n,")};`;
    // It asks again once it has the lock, because a row may have been added just before.
    const remove = (rows: string): string => `unused := array(
        select held.id from (select distinct ${key} as name from ${rows}) given, lateral (
          select id from narthex_search_names known where kind = '${table}' and known.name = given.name for update skip locked
        ) held where ${isUnused("given.name")});
      if cardinality(unused) > 0 then
        delete from narthex_search_names n where id = any(unused) and ${isUnused("n.name")};
      end if;`;
    return [
      ...postgresTrigger(
        `narthex_search_${table}_insert`,
        `after insert on ${table} referencing new table as added for each statement`,
        add("added"),
      ),
      ...postgresTrigger(
        `narthex_search_${table}_update`,
        `after update of name on ${table} for each row when (old.name <> new.name)`,
        remove("(select old.name) renamed") + add("(select new.id, new.name) renamed"),
      ),
      ...postgresTrigger(
        `narthex_search_${table}_delete`,
        `after delete on ${table} referencing old table as removed for each statement`,
        remove("removed"),
      ),
    ];
  };
  return [
    ...postgresTrigger(
      "narthex_search_names_delete",
      "after delete on narthex_search_names for each row",
      "delete from narthex_search_words where name_id = old.id;",
    ),
    ...TABLES.flatMap(onTable),
  ];
}

export async function search(db: Db, dialect: Dialect): Promise<void> {
  const postgres = dialect === "postgres";
  const key = keyOf(dialect, "name");
  // Every index of SQLite ends with the id by itself.
  const thenId = postgres ? ", id" : "";
  const domain = `substr(email_key, ${postgres ? "strpos" : "instr"}(email_key, '@') + 1)`;
  const names = (table: Table): string => `insert into narthex_search_names (kind, name, pending)
    select '${table}', name, ${isPending(dialect, "name")} from (${namesIn(table, key)}) given`;

  // The tables are filled before they are indexed, which is several times quicker.
  await runDdl(
    db,
    dialect,
    `drop index tokens_name;
    create index tokens_name on tokens (${key}${thenId});
    create index narthex_users_name on users (${key}${thenId});
    create index narthex_users_domain on users (${domain}, id desc);
    create index narthex_users_granted on users (id) where granted_abilities is not null;

    create table narthex_search_names (id ID, kind KEY not null, name KEY not null, pending INT);
    create table narthex_search_words (name_id INT not null, word KEY not null, kind KEY not null
      ${postgres ? ")" : ", primary key (name_id, word)) without rowid"};
    ${names("users")};
    ${names("tokens")};
    ${wordsOf(dialect, "n", "narthex_search_names n,")};

    ${postgres ? "alter table narthex_search_words add primary key (name_id, word)" : ""};
    create unique index narthex_search_words_word on narthex_search_words (kind, word, name_id desc);
    create index narthex_search_names_name on narthex_search_names (kind, name);
    create index narthex_search_names_pending on narthex_search_names (id) where pending is not null`,
  );
  for (const statement of postgres ? postgresTriggers() : sqliteTriggers()) await sql.raw(statement).execute(db);
  // PostgreSQL gathers no statistics for a new index by itself. Those of empty tables would mislead an import.
  if (postgres && (await db.selectFrom("users").select("id").limit(1).executeTakeFirst())) {
    await sql`analyze users, tokens, narthex_search_names, narthex_search_words`.execute(db);
  }
}
