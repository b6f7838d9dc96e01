import { sql } from "kysely";
import type { Db, Dialect } from "./store.js";

async function continueOnSqlite(tx: Db, table: string, highest: number): Promise<void> {
  // The driver binds a number as a float, and the columns of sqlite_sequence have no type that would convert it.
  const counter = BigInt(highest);
  await sql`update sqlite_sequence set seq = ${counter} where name = ${table} and seq < ${counter}`.execute(tx);
  await sql`insert into sqlite_sequence (name, seq) select ${table}, ${counter}
    where not exists (select 1 from sqlite_sequence where name = ${table})`.execute(tx);
}

async function continueOnPostgres(tx: Db, table: string, highest: number): Promise<void> {
  const found = await sql<{ name: string | null }>`select pg_get_serial_sequence(quote_ident(${table}), 'id') as name`
    .execute(tx)
    .then(({ rows }) => rows[0]?.name);
  if (!found) throw new Error(`The table ${table} has no id counter.`);
  // PostgreSQL has quoted the name.
  const sequence = sql.raw(found);

  // This changes nothing, but keeps others from drawing an id between the reading and the restart.
  await sql`alter sequence ${sequence} increment by 1`.execute(tx);
  const { rows } = await sql`select 1 from ${sequence} where last_value + is_called::int <= ${highest}`.execute(tx);
  // Unlike setval, a restart is rolled back with its transaction.
  if (rows.length > 0) await sql`alter sequence ${sequence} restart with ${sql.lit(highest + 1)}`.execute(tx);
}

/** Makes a table's next id higher than `highest`. Never lowers a counter, and is undone with the transaction. */
export function continueIdsAfter(tx: Db, dialect: Dialect, table: string, highest: number): Promise<void> {
  return dialect === "sqlite" ? continueOnSqlite(tx, table, highest) : continueOnPostgres(tx, table, highest);
}
