import Database from "../../../platform/storage/sqlite/driver.js";
import { SECOND } from "../../../platform/time.js";
import { BATCH_SIZE, type Cell, quoteWith, type Source, toColumns } from "./source.js";

// A virtual table may need an extension that only the app loads.
const TABLES = `select name from sqlite_schema
  where type = 'table' and name not like 'sqlite_%' and sql not like 'create virtual%' order by name`;

export function sqliteSource(database: Database.Database): Source {
  const prepare = (sql: string) => database.prepare<string[], Cell[]>(sql).raw();
  const all = (sql: string, ...values: string[]): Cell[][] => prepare(sql).all(...values);
  const quote = (name: string): string => quoteWith('"', name);
  const columns = (table: string) => toColumns(all("select name, type from pragma_table_xinfo(?)", table));

  return {
    query: async (sql) => all(sql),
    async *batches(sql) {
      const batch: Cell[][] = [];
      for (const row of prepare(sql).iterate()) if (batch.push(row) === BATCH_SIZE) yield batch.splice(0);
      if (batch.length > 0) yield batch;
    },
    quote,
    asText: ({ name }) => `cast(${quote(name)} as text)`,
    tables: async () => all(TABLES).map(([name]) => ({ name: String(name), readable: true })),
    columns: async (table) => columns(table),
    async counter(table) {
      if (columns("sqlite_sequence").length === 0) return null;
      return all("select cast(seq as text) from sqlite_sequence where name = ? collate nocase", table)[0]?.[0] ?? null;
    },
    inSnapshot: async () => true,
    close: async () => void database.close(),
  };
}

export function openSqliteSource(path: string): Source {
  const database = new Database(path, { readonly: true, fileMustExist: true, timeout: 30 * SECOND });
  try {
    // The snapshot starts at the first read. Pages are read in order, so a large cache would be wasted.
    database.exec("pragma cache_size = -2000; begin; select count(*) from sqlite_schema");
  } catch (error) {
    database.close();
    throw error;
  }
  return sqliteSource(database);
}
