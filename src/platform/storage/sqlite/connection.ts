// Runs statements on one connection, on this thread or on another. A thread gets this file as text, because a host's
// bundler would leave a file behind. So it imports only types, and `npm run generate` must follow each change.
import type { MessagePort } from "node:worker_threads";
import type Database from "better-sqlite3";

export const BEGIN = "begin immediate";
export const COMMIT = "commit";
export const ROLLBACK = "rollback";
/** Takes the pragmas as its parameter. */
export const OPEN = "open";
export const CLOSE = "close";

/** Where `counts` has the number of statements that were sent, and of replies. */
export const SENT = 0;
export const REPLIED = 1;

const MOST_KEPT_STATEMENTS = 300;

export interface Statement {
  readonly sql: string;
  /** Without them, `sql` is a script. */
  readonly parameters?: readonly unknown[] | undefined;
  /** Set if it is meant to be a transaction of its own. */
  readonly alone?: boolean | undefined;
  /** By `process.hrtime`, which threads share. Nobody waits for it after that. */
  readonly startBy?: bigint | undefined;
}

/** The rows that were read, or the number that were changed. */
export type Result = unknown[] | number;
export type Reply = Result | { readonly message: string; readonly code: string | undefined };

function fault(code: string, message: string): Error {
  return Object.assign(new Error(message), { code });
}

/** Compiles each statement once. */
export function executorOf(connection: Database.Database): (statement: Statement) => Result {
  const compiled = new Map<string, Database.Statement>();
  return ({ sql, parameters, alone, startBy }) => {
    if (startBy !== undefined && process.hrtime.bigint() > startBy) {
      throw fault("SQLITE_BUSY", "too many slow reads were waiting before this one");
    }
    // After some errors SQLite rolls back by itself, and what came next would be committed by itself.
    if (sql !== BEGIN && !alone && !connection.inTransaction) {
      throw fault("SQLITE_IOERR", "the transaction has been rolled back");
    }
    if (!parameters) {
      connection.exec(sql);
      return 0;
    }
    let statement = compiled.get(sql);
    if (!statement) {
      if (compiled.size >= MOST_KEPT_STATEMENTS) compiled.clear();
      statement = connection.prepare(sql);
      compiled.set(sql, statement);
    }
    return statement.reader ? statement.all(parameters) : statement.run(parameters).changes;
  };
}

export interface ThreadData {
  /** The file of better-sqlite3 that this process has loaded. */
  readonly driver: string;
  readonly path: string;
  readonly readonly: boolean;
  readonly port: MessagePort;
  /** For waiting without an event loop. */
  readonly counts: Int32Array;
}

/** A thread's whole program. */
export function serve(
  { driver, path, readonly, port, counts }: ThreadData,
  load: (file: string) => typeof Database,
): void {
  const { receiveMessageOnPort } = process.getBuiltinModule("node:worker_threads");
  let connection: Database.Database | undefined;
  let execute: ReturnType<typeof executorOf> | undefined;

  function answer(statement: Statement): Result {
    if (statement.sql === OPEN) {
      // A reader is held up only while another process recovers the log.
      connection = new (load(driver))(path, { fileMustExist: true, readonly, timeout: readonly ? 250 : 0 });
      execute = executorOf(connection.exec(String(statement.parameters?.[0])));
    } else if (statement.sql === CLOSE) {
      connection?.close();
    } else if (execute) {
      return execute(statement);
    }
    return 0;
  }

  function handle(statement: Statement): void {
    let reply: Reply;
    try {
      reply = answer(statement);
    } catch (error) {
      const { message, code } = error as NodeJS.ErrnoException;
      reply = { message, code };
    }
    port.postMessage(reply);
    Atomics.add(counts, REPLIED, 1);
    Atomics.notify(counts, REPLIED);
    if (statement.sql === CLOSE) port.close();
  }

  port.on("message", (first: Statement) => {
    handle(first);
    // The next statement of a transaction is about to come, and waiting for it here costs less than the event loop.
    while (connection?.open && connection.inTransaction) {
      const count = Atomics.load(counts, SENT);
      const next = receiveMessageOnPort(port);
      if (next) handle(next.message);
      else if (Atomics.wait(counts, SENT, count, 100) === "timed-out") return;
    }
  });
}
