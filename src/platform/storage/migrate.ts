import { Migrator, sql } from "kysely";
import { AdvisedError, OWN_DATABASE, OWN_SCHEMA } from "./advice.js";
import { MIGRATIONS } from "./migrations/index.js";
import { lockSchema } from "./postgres/schema.js";
import type { Db, Dialect, Store, StoreOptions } from "./store.js";

export const MIGRATION_TABLES = { applied: "narthex_migrations", lock: "narthex_migration_lock" };

export async function tableNames(db: Db, dialect: Dialect): Promise<string[]> {
  const query =
    dialect === "sqlite"
      ? sql<{ name: string }>`select name from sqlite_schema where type = 'table' and name not like 'sqlite_%'`
      : // The catalog is next on the search path while a schema of our own is missing.
        sql<{ name: string }>`select tablename as name from pg_tables
          where schemaname = nullif(current_schema(), 'pg_catalog')`;
  return (await query.execute(db)).rows.map((row) => row.name);
}

/** Whether these are the tables of another application, whose users must not be taken for ours. */
export function isForeign(tables: readonly string[]): boolean {
  return tables.includes("users") && !tables.includes(MIGRATION_TABLES.applied);
}

/** Throws for a database that this release must not touch. */
export async function isCurrent({ read, dialect }: Pick<Store, "read" | "dialect">): Promise<boolean> {
  const tables = await tableNames(read, dialect);
  if (isForeign(tables)) {
    const remedy = dialect === "postgres" ? OWN_SCHEMA : OWN_DATABASE;
    throw new AdvisedError({ cause: "it holds another application's users table", remedy });
  }
  if (!tables.includes(MIGRATION_TABLES.applied)) return false;
  const { rows } = await sql<{ name: string }>`select name from ${sql.table(MIGRATION_TABLES.applied)}`.execute(read);
  const unknown = rows.find((row) => !Object.hasOwn(MIGRATIONS, row.name));
  if (unknown) throw new Error(`a newer Narthex has written it (migration ${unknown.name}), so upgrade this one`);
  return rows.length === Object.keys(MIGRATIONS).length;
}

/** In the caller's transaction and under one lock, so instances that start together take turns and a crash leaves no half. */
export async function migrate(tx: Db, dialect: Dialect, schema?: StoreOptions["schema"]): Promise<void> {
  const migrations = Object.entries(MIGRATIONS).map(([name, up]) => [name, { up: (db: Db) => up(db, dialect) }]);
  const { error } = await new Migrator({
    db: tx,
    provider: { getMigrations: async () => Object.fromEntries(migrations) },
    migrationTableSchema: dialect === "postgres" ? await lockSchema(tx, schema) : undefined,
    migrationTableName: MIGRATION_TABLES.applied,
    migrationLockTableName: MIGRATION_TABLES.lock,
    disableTransactions: true,
  }).migrateToLatest();
  if (error) throw error;
}
