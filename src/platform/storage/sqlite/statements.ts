import { setTimeout as sleep } from "node:timers/promises";
import type { QueryResult } from "kysely";
import { codeOf, NarthexError } from "../../errors.js";
import type { Run } from "../queries.js";
import { databaseFault } from "../queries.js";
import type { Result, Statement } from "./connection.js";
import { executorOf } from "./connection.js";
import type Database from "./driver.js";

const FAULT = /^SQLITE_(BUSY|LOCKED|READONLY|IOERR|FULL|CANTOPEN|CORRUPT|NOTADB|NOMEM|PERM|PROTOCOL)/;

export type Execute = (statement: Statement) => Promise<QueryResult<unknown>>;

export function translate(error: unknown): unknown {
  return FAULT.test(codeOf(error)) ? databaseFault(error) : error;
}

/** The driver's own code for a failure, also behind `databaseFault`. */
export function sqliteCodeOf(error: unknown): string {
  return codeOf(error instanceof NarthexError ? error.cause : error);
}

export function queryResultOf(result: Result): QueryResult<unknown> {
  return typeof result === "number" ? { rows: [], numAffectedRows: BigInt(result) } : { rows: result };
}

/** Runs on the calling thread, which therefore waits for the disk. */
export function executeHere(connection: Database.Database): Execute {
  const execute = executorOf(connection);
  return async (statement) => {
    try {
      return queryResultOf(execute(statement));
    } catch (error) {
      throw translate(error);
    }
  };
}

/** For statements that need no transaction. */
export function runner(connection: Database.Database): Run {
  const execute = executeHere(connection);
  return (sql, parameters) => execute({ sql, parameters, alone: true });
}

/** Tries again while another connection has the lock. SQLite's own busy wait could be neither shared nor cut short. */
export async function whenUnlocked(attempt: () => unknown, goOn: (error: unknown) => boolean): Promise<void> {
  for (let pause = 1; ; pause = Math.min(2 * pause, 25)) {
    try {
      await attempt();
      return;
    } catch (error) {
      if (!sqliteCodeOf(error).startsWith("SQLITE_BUSY") || !goOn(error)) throw error;
      await sleep(pause);
    }
  }
}
