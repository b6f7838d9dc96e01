import { existsSync, realpathSync, statSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { NarthexError, SetupError } from "../../platform/errors.js";
import { fileError, requireWritable } from "../../platform/files.js";
import type { Settings } from "../../platform/settings/schema.js";
import { MIGRATION_TABLES, tableNames } from "../../platform/storage/migrate.js";
import { describeDatabase, isPostgresUrl } from "../../platform/storage/open.js";
import { queryBuilder } from "../../platform/storage/queries.js";
import type { Db, Store } from "../../platform/storage/store.js";

const OWN_DATABASE = "Narthex needs a database of its own: set NARTHEX_DATABASE_URL to a new one";

type Peek = Pick<Store, "read" | "dialect" | "close">;

function isSameFile(a: string, b: string): boolean {
  if (!existsSync(a) || !existsSync(b)) return false;
  const [first, second] = [statSync(a, { bigint: true }), statSync(b, { bigint: true })];
  return first.dev === second.dev && first.ino === second.ino;
}

/** `openStore` would create the database, migrate it and change its journal. */
async function peek({ databaseUrl, databaseSchema }: Settings): Promise<Peek | undefined> {
  if (isPostgresUrl(databaseUrl)) {
    return (await import("../../platform/storage/postgres.js")).openPostgres(databaseUrl, {
      noTimeLimits: true,
      schema: databaseSchema,
    });
  }
  if (!existsSync(databaseUrl)) return undefined;
  const { default: Database } = await import("../../platform/storage/sqlite/driver.js");
  const path = realpathSync(databaseUrl);
  // A read-only connection leaves behind the log files that it makes, and any other would fold in a log that it finds.
  const database = new Database(path, { readonly: existsSync(`${path}-wal`), fileMustExist: true });
  return {
    dialect: "sqlite",
    read: queryBuilder("sqlite", async (sql, parameters) => ({ rows: database.prepare(sql).all(parameters) })),
    close: async () => void database.close(),
  };
}

export async function requireNoUsers(db: Db, databaseUrl: string): Promise<void> {
  // All columns, since a database that is not migrated yet has no is_service.
  const present = await db.selectFrom("users").selectAll().limit(1).executeTakeFirst();
  // A deleted user's audit entries would pass to whoever is imported with that id.
  const past = await db.selectFrom("audit_log").select("id").where("user_id", ">", 0).limit(1).executeTakeFirst();
  if (!present && !past) return;
  const database = `The database ${describeDatabase(databaseUrl)}`;
  const remedy = "The import keeps every id, so it needs a new database.";
  if (!present) throw new SetupError(`${database} has had users or services. ${remedy}`);
  if (!present.is_service) throw new SetupError(`${database} already has users. ${remedy}`);
  throw new SetupError(
    `${database} already has a service, which takes a user's id. ${remedy} Create services after the import.`,
  );
}

function requireCreatable(path: string): void {
  const parent = dirname(path);
  if (!existsSync(parent)) requireCreatable(parent);
  else if (statSync(parent).isDirectory()) requireWritable(parent);
  else throw new Error(`${parent} is not a folder`);
}

/** Refuses a target that cannot take the import, and changes nothing in it. */
export async function checkTarget(settings: Settings, from: string, tokensTable: string): Promise<void> {
  const { databaseUrl } = settings;
  let target: Peek | undefined;
  try {
    if (isSameFile(databaseUrl, from)) throw new Error(`it is the source. ${OWN_DATABASE}`);
    target = await peek(settings);
    if (!target) return requireCreatable(resolve(databaseUrl));
    const tables = await tableNames(target.read, target.dialect);
    const foreign = [tokensTable, ...(tables.includes(MIGRATION_TABLES.applied) ? [] : ["users"])];
    if (foreign.some((table) => tables.includes(table))) {
      throw new Error(`it holds the tables of the source or of another application. ${OWN_DATABASE}`);
    }
    if (tables.includes("users")) await requireNoUsers(target.read, databaseUrl);
  } catch (error) {
    if (error instanceof SetupError) throw error;
    throw fileError(
      `import into ${describeDatabase(databaseUrl)}`,
      error instanceof NarthexError ? error.cause : error,
    );
  } finally {
    await target?.close();
  }
}
