import type Database from "better-sqlite3";
import { sql } from "kysely";
import { messageOf, NarthexError } from "../errors.js";
import { AdvisedError, OWN_SCHEMA } from "./advice.js";
import { isCurrent, MIGRATION_TABLES, migrate, tableNames } from "./migrate.js";
import { databaseError, describeDatabase } from "./open.js";
import { openPostgres } from "./postgres.js";
import { continueIdsAfter } from "./sequences.js";
import type { Snapshot } from "./snapshot.js";
import type { Db, Store } from "./store.js";

const BATCH_CHARACTERS = 1_000_000;
const BOOKKEEPING = Object.values(MIGRATION_TABLES);

type Report = (table: string, done: number, total: number) => void;

export interface Target {
  readonly url: string;
  readonly schema: string | null;
}

export interface Copied {
  readonly rows: number;
  /** Tables in the source that are not Narthex's. */
  readonly leftOut: string[];
}

function quoted(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

/** Each table after those that it refers to. */
function parentsFirst(source: Database.Database, tables: string[]): string[] {
  const parentsOf = source.prepare<[string], string>(`select "table" from pragma_foreign_key_list(?)`).pluck();
  const unvisited = new Set(tables);
  const visit = (table: string): string[] =>
    unvisited.delete(table) ? [...parentsOf.all(table).flatMap(visit), table] : [];
  return tables.toSorted().flatMap(visit);
}

/** Creates the tables, and gives their names. Those that a server has made but never filled will do too. */
async function prepareTarget(tx: Db, { schema }: Target, sourceTables: string[]): Promise<string[]> {
  await isCurrent({ read: tx, dialect: "postgres" });
  const stranger = (await tableNames(tx, "postgres")).find((table) => !sourceTables.includes(table));
  if (stranger) throw new AdvisedError({ cause: `it is not empty (it has the table ${stranger})`, remedy: OWN_SCHEMA });
  await migrate(tx, "postgres", schema);

  const tables = (await tableNames(tx, "postgres")).filter((table) => !BOOKKEEPING.includes(table));
  // A server that already runs on the target must not add a row between this check and the commit.
  await sql`lock table ${sql.join(tables.map((table) => sql.id(table)))} in exclusive mode`.execute(tx);
  // Without an account, all that it can hold is what such a server and its visitors leave, which gives way.
  const { rows } = await sql<{ used: boolean }>`select exists (select 1 from users)
    or pg_sequence_last_value(pg_get_serial_sequence('users', 'id')) is not null as used`.execute(tx);
  if (rows[0]?.used) throw new Error("it is not empty (the table users has rows, or has had some)");
  await sql`truncate ${sql.join(tables.map((table) => sql.id(table)))}`.execute(tx);
  return tables;
}

/** JSON arrays of a bounded size, however long the rows are. */
function* inBatches(rows: Iterable<unknown>): Generator<{ json: string; count: number }> {
  let batch: string[] = [];
  let size = 0;
  for (const row of rows) {
    const json = JSON.stringify(row);
    batch.push(json);
    size += json.length;
    if (size < BATCH_CHARACTERS) continue;
    yield { json: `[${batch.join()}]`, count: batch.length };
    batch = [];
    size = 0;
  }
  if (batch.length > 0) yield { json: `[${batch.join()}]`, count: batch.length };
}

async function copyTable(source: Database.Database, tx: Db, table: string, report: Report): Promise<number> {
  const total = source
    .prepare(`select count(*) from ${quoted(table)}`)
    .pluck()
    .get() as number;
  const select = source.prepare(`select * from ${quoted(table)}`);
  // Named one by one, so that a column which the target lacks is an error and not a loss.
  const columns = sql.join(select.columns().map(({ name }) => sql.id(name)));
  const target = sql.id(table);
  let done = 0;
  report(table, done, total);
  for (const { json, count } of inBatches(select.iterate())) {
    await sql`insert into ${target} (${columns})
      select ${columns} from json_populate_recordset(null::${target}, ${json})`.execute(tx);
    done += count;
    report(table, done, total);
  }
  // The counter, not the highest id: the ids of deleted rows stay used.
  const counter = source.prepare<[string], number>("select seq from sqlite_sequence where name = ?").pluck().get(table);
  if (counter) await continueIdsAfter(tx, "postgres", table, counter);
  // Without statistics, the first queries would be planned for empty tables.
  await sql`analyze ${target}`.execute(tx);
  return done;
}

/** Copies a snapshot in this release's format into an empty PostgreSQL database, in one transaction. */
export async function copyToPostgres({ connection, read }: Snapshot, to: Target, report: Report): Promise<Copied> {
  const sourceTables = await tableNames(read, "sqlite");
  let target: Store | undefined;
  try {
    target = openPostgres(to.url, { schema: to.schema, noTimeLimits: true });
    return await target.write(async (tx) => {
      const tables = await prepareTarget(tx, to, sourceTables);
      let rows = 0;
      // What triggers would write is among the rows that are copied.
      for (const table of tables) await sql`alter table ${sql.id(table)} disable trigger user`.execute(tx);
      for (const table of parentsFirst(connection, tables)) {
        rows += await copyTable(connection, tx, table, report).catch((error: unknown) => {
          throw error instanceof NarthexError ? error : new Error(`in the table ${table}, ${messageOf(error)}`);
        });
      }
      for (const table of tables) await sql`alter table ${sql.id(table)} enable trigger user`.execute(tx);
      return { rows, leftOut: sourceTables.filter((table) => ![...tables, ...BOOKKEEPING].includes(table)) };
    });
  } catch (error) {
    throw databaseError(`copy into ${describeDatabase(to.url)}`, error);
  } finally {
    await target?.close();
  }
}
