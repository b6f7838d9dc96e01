import { setTimeout as sleep } from "node:timers/promises";
import type Database from "better-sqlite3";
import type { QueryResult } from "kysely";
import { codeOf, NarthexError } from "../../errors.js";
import { databaseFault, type Run } from "../queries.js";

const FAULT = /^SQLITE_(BUSY|LOCKED|READONLY|IOERR|FULL|CANTOPEN|CORRUPT|NOTADB|NOMEM|PERM|PROTOCOL)/;

export const MOST_KEPT_STATEMENTS = 300;
export const BEGIN = "begin immediate";
export const COMMIT = "commit";
export const ROLLBACK = "rollback";
export const NO_TRANSACTION = "the transaction has been rolled back";

/**
 * Runs a statement on a connection that writes, or without parameters a script. All but `BEGIN` is refused outside
 * a transaction: after some errors SQLite rolls back by itself, and what came next would be committed by itself.
 * A statement that is `alone` is meant to be a transaction of its own.
 */
export type Execute = (sql: string, parameters?: readonly unknown[], alone?: boolean) => Promise<QueryResult<unknown>>;

export function translate(error: unknown): unknown {
  return FAULT.test(codeOf(error)) ? databaseFault(error) : error;
}

export function runner(connection: Database.Database): Run {
  const statements = new Map<string, Database.Statement>();
  return async (sql, parameters) => {
    try {
      if (statements.size > MOST_KEPT_STATEMENTS) statements.clear();
      const statement = statements.get(sql) ?? connection.prepare(sql);
      statements.set(sql, statement);
      if (statement.reader) return { rows: statement.all(parameters) };
      return { rows: [], numAffectedRows: BigInt(statement.run(parameters).changes) };
    } catch (error) {
      throw translate(error);
    }
  };
}

/** Writes on the calling thread, which therefore waits for the disk. */
export function executor(connection: Database.Database): Execute {
  const run = runner(connection);
  return async (sql, parameters, alone) => {
    if (sql !== BEGIN && !alone && !connection.inTransaction) throw databaseFault(new Error(NO_TRANSACTION));
    if (parameters) return run(sql, parameters);
    try {
      connection.exec(sql);
      return { rows: [] };
    } catch (error) {
      throw translate(error);
    }
  };
}

/** Tries again while another connection has the lock. SQLite's own busy wait could be neither shared nor cut short. */
export async function whenUnlocked(attempt: () => unknown, goOn: (error: unknown) => boolean): Promise<void> {
  for (let pause = 1; ; pause = Math.min(2 * pause, 25)) {
    try {
      await attempt();
      return;
    } catch (error) {
      const code = codeOf(error instanceof NarthexError ? error.cause : error);
      if (!code.startsWith("SQLITE_BUSY") || !goOn(error)) throw error;
      await sleep(pause);
    }
  }
}
