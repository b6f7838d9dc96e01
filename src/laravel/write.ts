import { type Insertable, sql } from "kysely";
import type { Schema } from "../storage/schema.js";
import type { Db, Dialect } from "../storage/store.js";
import type { Sink } from "./pass.js";

/** Hashes arrive in no order, so SQLite needs much of their index at hand. */
const SQLITE_CACHE_KIB = 80 * 1024;

type Imported = "users" | "tokens" | "token_usage";

/** Keeps other writers out, so that nobody registers between the check for users and the import. */
export async function prepareTarget(tx: Db, dialect: Dialect): Promise<void> {
  if (dialect === "postgres") {
    await sql`lock table users, tokens in exclusive mode`.execute(tx);
  } else {
    await sql`pragma cache_size = ${sql.lit(-SQLITE_CACHE_KIB)}`.execute(tx);
    // Or each statement copies the pages that it changes to a temporary file.
    await sql`pragma temp_store = memory`.execute(tx);
  }
}

/** Takes a batch as one JSON value, so that each table has one statement, prepared once. */
async function insert<T extends Imported>(
  tx: Db,
  dialect: Dialect,
  table: T,
  rows: Insertable<Schema[T]>[],
): Promise<void> {
  if (!rows[0]) return;
  const columns = Object.keys(rows[0]);
  const names = sql.join(columns.map((column) => sql.id(column)));
  const values = sql.join(columns.map((_, index) => sql`value ->> ${sql.lit(index)}`));
  const selected =
    dialect === "sqlite"
      ? sql`${values} from jsonb_each(${JSON.stringify(rows.map(Object.values))})`
      : sql`${names} from json_populate_recordset(null::${sql.table(table)}, ${JSON.stringify(rows)})`;
  await sql`insert into ${sql.table(table)} (${names}) select ${selected}`.execute(tx);
}

export function sinkInto(tx: Db, dialect: Dialect): Sink {
  return {
    users: (rows) => insert(tx, dialect, "users", rows),
    async tokens(rows, uses) {
      await insert(tx, dialect, "tokens", rows);
      await insert(tx, dialect, "token_usage", uses);
    },
  };
}
