import { setImmediate as nextTurn } from "node:timers/promises";
import { type Generated, type RawBuilder, type SqlBool, sql } from "kysely";
import type { Db, Dialect, Store } from "../../platform/storage/store.js";
import { indexedWords } from "./words.js";

// The index of names. The triggers of migration 012 keep it, and this does the two things that they cannot.

export type Kind = "users" | "tokens";

declare module "../../platform/storage/schema.js" {
  interface Schema {
    /** Each name that a user or a token has, as `nameKey` spells it. `pending` is 1 until its words are written. */
    narthex_search_names: { id: Generated<number>; kind: Kind; name: string; pending: 1 | null };
    narthex_search_words: { name_id: number; word: string; kind: Kind };
  }
}

/** The expression of the indexes `narthex_users_name` and `tokens_name`. */
export function nameKey(dialect: Dialect, kind: Kind): RawBuilder<string> {
  return sql.raw(`lower(substr(${kind}.name${dialect === "postgres" ? ' collate "C"' : ""}, 1, 255))`);
}

/** Token checks wait while SQLite runs a statement of a write, so each stays small. */
const WORDS_AT_ONCE = 400;

function pendingNames(db: Db) {
  return db
    .selectFrom("narthex_search_names")
    .select(["id", "kind", "name"])
    .where("pending", "is not", null)
    .orderBy("id");
}

async function indexSome(tx: Db, dialect: Dialect): Promise<void> {
  const ids: number[] = [];
  const rows: [number, string, Kind][] = [];
  for (const { id, kind, name } of await pendingNames(tx).limit(200).forNoKeyUpdate().skipLocked().execute()) {
    ids.push(id);
    for (const word of indexedWords(name)) rows.push([id, word, kind]);
    if (rows.length >= WORDS_AT_ONCE) break;
  }
  // As JSON, so that every batch is the same two statements.
  const each = (list: unknown[]): RawBuilder<unknown> =>
    sql`${sql.raw(dialect === "postgres" ? "json_array_elements" : "json_each")}(${JSON.stringify(list)}) j`;
  const id = sql`cast(j.value ->> 0 as bigint)`;
  await sql`insert into narthex_search_words (name_id, word, kind)
    select ${id}, j.value ->> 1, j.value ->> 2 from ${each(rows)}`.execute(tx);
  await sql`update narthex_search_names set pending = null where id in (select ${id} from ${each(ids.map((one) => [one]))})`.execute(
    tx,
  );
}

/** Writes the words of the names that SQL could not split. Tells whether it got through them all. */
export async function indexPendingNames(store: Store, stopped: AbortSignal): Promise<boolean> {
  while (await pendingNames(store.read).limit(1).executeTakeFirst()) {
    if (stopped.aborted) return false;
    await store.write((tx) => indexSome(tx, store.dialect));
    await nextTurn();
  }
  return true;
}

/** On PostgreSQL, two transactions that delete the last two rows of a name at once each leave the name to the other. */
export async function forgetUnusedNames(store: Store, stopped: AbortSignal): Promise<void> {
  if (store.dialect !== "postgres") return;
  // The first name from this one on, because the planner can answer that only from the index.
  const nearest = (kind: Kind): RawBuilder<string> => {
    const key = nameKey("postgres", kind);
    return sql`(select ${key} from ${sql.table(kind)} where ${key} >= narthex_search_names.name order by ${key} limit 1)`;
  };
  const isUnused = sql<SqlBool>`name is distinct from
    case kind when 'users' then ${nearest("users")} else ${nearest("tokens")} end`;

  for (let after = 0; !stopped.aborted; ) {
    const { rows } = await sql<{ last: number | null; unused: string | null }>`
      select max(id) as last, string_agg(id::text, ',') filter (where ${isUnused}) as unused
      from (select * from narthex_search_names where id > ${after} order by id limit 1000) narthex_search_names`.execute(
      store.scan,
    );
    const { last = null, unused = null } = rows[0] ?? {};
    if (last === null) return;
    after = last;
    if (unused === null) continue;
    await store.write(async (tx) => {
      const asked = tx.selectFrom("narthex_search_names").select("id").where("id", "in", unused.split(",").map(Number));
      // As the triggers do, it asks again once it has the lock.
      const held = (await asked.forUpdate().skipLocked().execute()).map((row) => row.id);
      if (held.length > 0)
        await tx.deleteFrom("narthex_search_names").where("id", "in", held).where(isUnused).execute();
    });
  }
}
