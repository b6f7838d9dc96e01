import type { MessagePort } from "node:worker_threads";
import { BEGIN, MOST_KEPT_STATEMENTS, NO_TRANSACTION } from "./statements.js";

export interface ThreadData {
  /** The file of better-sqlite3 that this process has loaded. */
  readonly driver: string;
  readonly path: string;
  readonly port: MessagePort;
  /** Counts the replies, for a caller that waits without its event loop. */
  readonly replies: Int32Array;
}

export const OPEN = "open";
export const CLOSE = "close";

/** `OPEN` takes the pragmas as its parameter. */
export type Request = [sql: string, parameters: readonly unknown[] | undefined, alone?: boolean | undefined];

/** The rows that were read, the number that were changed, or an error. */
export type Reply = unknown[] | number | { readonly message: string; readonly code: string | undefined };

/**
 * The writer thread's whole program: `executor`, behind a port. It is text because a host's bundler would leave
 * a file behind, and would put calls of its own helpers into a function.
 */
export const THREAD_SOURCE = `
const { driver, path, port, replies } = require("node:worker_threads").workerData;
const statements = new Map();
let connection;

function execute(sql, parameters, alone) {
  if (sql === "${OPEN}") {
    connection = new (require(driver))(path, { fileMustExist: true, timeout: 0 });
    connection.exec(parameters[0]);
  } else if (sql === "${CLOSE}") {
    connection?.close();
  } else if (sql !== "${BEGIN}" && !alone && !connection.inTransaction) {
    throw { message: "${NO_TRANSACTION}", code: "SQLITE_IOERR" };
  } else if (parameters) {
    if (statements.size > ${MOST_KEPT_STATEMENTS}) statements.clear();
    const statement = statements.get(sql) ?? connection.prepare(sql);
    statements.set(sql, statement);
    return statement.reader ? statement.all(parameters) : statement.run(parameters).changes;
  } else {
    connection.exec(sql);
  }
  return 0;
}

port.on("message", (request) => {
  let reply;
  try {
    reply = execute(...request);
  } catch ({ message, code }) {
    reply = { message, code };
  }
  port.postMessage(reply);
  Atomics.add(replies, 0, 1);
  Atomics.notify(replies, 0);
  if (request[0] === "${CLOSE}") port.close();
});
`;
