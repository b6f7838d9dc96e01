import { Migrator, sql } from "kysely";
import { MIGRATIONS } from "./migrations/index.js";
import type { Db, Dialect, Store } from "./store.js";

export const MIGRATION_TABLES = { applied: "narthex_migrations", lock: "narthex_migration_lock" };

/** Any number will do, as long as every instance takes the same. */
const ADVISORY_LOCK = 0x6e617274;

export async function tableNames(db: Db, dialect: Dialect): Promise<string[]> {
  const query =
    dialect === "sqlite"
      ? sql<{ name: string }>`select name from sqlite_schema where type = 'table' and name not like 'sqlite_%'`
      : sql<{ name: string }>`select tablename as name from pg_tables where schemaname = current_schema()`;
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
    throw new Error("it holds another application's users table, and Narthex needs a database of its own");
  }
  if (!tables.includes(MIGRATION_TABLES.applied)) return false;
  const { rows } = await sql<{ name: string }>`select name from ${sql.table(MIGRATION_TABLES.applied)}`.execute(read);
  const unknown = rows.find((row) => !Object.hasOwn(MIGRATIONS, row.name));
  if (unknown) throw new Error(`a newer Narthex has written it (migration ${unknown.name}), so upgrade this one`);
  return rows.length === Object.keys(MIGRATIONS).length;
}

/** Gives the schema that the tables belong in. */
async function lockSchema(tx: Db): Promise<string> {
  const lock = sql<{ name: string | null }>`select current_schema() as name, pg_advisory_xact_lock(${ADVISORY_LOCK})`;
  const name = (await lock.execute(tx)).rows[0]?.name;
  if (!name) throw new Error("its search_path names no schema that this user may use");
  return name;
}

/** In the caller's transaction and under one lock, so instances that start together take turns and a crash leaves no half. */
export async function migrate(tx: Db, dialect: Dialect): Promise<void> {
  const migrations = Object.entries(MIGRATIONS).map(([name, up]) => [name, { up: (db: Db) => up(db, dialect) }]);
  const { error } = await new Migrator({
    db: tx,
    provider: { getMigrations: async () => Object.fromEntries(migrations) },
    migrationTableSchema: dialect === "postgres" ? await lockSchema(tx) : undefined,
    migrationTableName: MIGRATION_TABLES.applied,
    migrationLockTableName: MIGRATION_TABLES.lock,
    disableTransactions: true,
  }).migrateToLatest();
  if (error) throw error;
}
