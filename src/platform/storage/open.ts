import { setImmediate as nextTurn } from "node:timers/promises";
import { SetupError } from "../errors.js";
import type { Log } from "../log.js";
import { AdvisedError, adviceOn } from "./advice.js";
import { isCurrent, MIGRATION_TABLES, migrate, tableNames } from "./migrate.js";
import type { Db, Store, StoreOptions } from "./store.js";

export function isPostgresUrl(databaseUrl: string): boolean {
  return /^postgres(ql)?:\/\//i.test(databaseUrl);
}

/** A database's path or URL without its password and parameters, fit to print. */
export function describeDatabase(databaseUrl: string): string {
  // An @ after a ? may end a password or lie within one, so no part is safe to show.
  return databaseUrl
    .replace(/^([a-z\d+]+:\/\/).*[?#].*@.*$/is, "$1…")
    .replace(/^([a-z\d+]+:\/\/)(?:.*@)?([^?#]*).*$/is, "$1$2");
}

/** One line for the operator: what failed, why, and what mends it. */
export function databaseError(attempt: string, error: unknown): SetupError {
  const advice = adviceOn(error);
  const message = `Cannot ${attempt}: ${advice.cause}.${advice.remedy ? ` ${advice.remedy}.` : ""}`;
  return new SetupError(message, { cause: new AdvisedError(advice) });
}

async function connect(databaseUrl: string, options: StoreOptions): Promise<Store> {
  return isPostgresUrl(databaseUrl)
    ? (await import("./postgres.js")).openPostgres(databaseUrl, options)
    : (await import("./sqlite.js")).openSqlite(databaseUrl, options);
}

/** Pruning needs a time to trust from the start. A database that has a past has got one from its audit log. */
async function startPruningTime(tx: Db, { clock = Date.now }: StoreOptions): Promise<void> {
  await tx
    .insertInto("narthex_pruning")
    .values({ only_row: 1, trusted_time: clock() })
    .onConflict((on) => on.doNothing())
    .execute();
}

/** Opens a database and brings it to this release's format. A current one is not written to. */
export async function openStore(databaseUrl: string, options: StoreOptions = {}, log?: Log): Promise<Store> {
  const { schema } = options;
  if (schema && !isPostgresUrl(databaseUrl)) {
    throw new SetupError(
      "NARTHEX_DATABASE_SCHEMA (the option databaseSchema) is for PostgreSQL, but the database is a SQLite file. " +
        "Unset it, or set NARTHEX_DATABASE_URL (databaseUrl) to a postgres:// URL.",
    );
  }
  const attempt = `open the database ${describeDatabase(databaseUrl)}`;
  const store = await connect(databaseUrl, options).catch((error: unknown) => {
    throw error instanceof AdvisedError ? databaseError(attempt, error) : error;
  });
  try {
    if (!(await isCurrent(store))) {
      // A large database takes a while, and a process that seems to hang gets killed. A new one is not worth a line.
      const isUpgrade = (await tableNames(store.read, store.dialect)).includes(MIGRATION_TABLES.applied);
      if (isUpgrade) log?.info({}, "Migrating the database, after which earlier releases cannot open it");
      // The log is written between turns, and SQLite migrates within one.
      await nextTurn();
      const migrating = await connect(databaseUrl, { schema, noTimeLimits: true, migrates: true });
      await migrating
        .write((tx) => migrate(tx, store.dialect, schema).then(() => startPruningTime(tx, options)))
        .finally(() => migrating.close());
      if (isUpgrade) log?.info({}, "Migrated the database");
    }
    return store;
  } catch (error) {
    await store.close();
    throw databaseError(attempt, error);
  }
}
