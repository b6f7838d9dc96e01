import pg from "pg";
import { AdvisedError } from "../advice.js";
import type { StoreOptions } from "../store.js";
import { SCAN_LIMIT } from "../store.js";

// Behind a pooler, each transaction may run on another server connection, or on another server. So every one starts
// with a preamble that makes its settings and asks whether this is the primary, and nothing is left in the session.

export const IS_STANDBY = "pg_catalog.pg_is_in_recovery()";

export type Statement = pg.QueryConfig | pg.QueryArrayConfig;

/** A standby lags, so it would let a revoked token in. Takes a result whose first column is `IS_STANDBY`. */
export function requirePrimary(result: pg.QueryResult | undefined): void {
  if (Object.values(result?.rows[0] ?? {})[0] === false) return;
  throw new AdvisedError({
    cause: "the server is a standby, which may not know of a revocation yet",
    remedy: "Put the primary's host in the URL, or list all of them: postgres://user@one:5432,two:5432/name",
    transient: true,
  });
}

export function preambleOf({ schema, noTimeLimits }: StoreOptions, timeLimit: number): string {
  // The server must give up too, or queries abandoned behind a lock would pile up and take all its connections.
  const settings = [["statement_timeout", String(noTimeLimits ? 0 : timeLimit)]];
  // Compiling a long query would take longer than running it.
  if (timeLimit === SCAN_LIMIT) settings.push(["jit", "off"]);
  // Without public, a missing table is an error and never the host's. Unless named, temporary tables would come first.
  if (schema) settings.push(["search_path", `${pg.escapeIdentifier(schema)}, pg_catalog, pg_temp`]);
  const calls = settings.map((words) => `pg_catalog.set_config(${words.map(pg.escapeLiteral).join(", ")}, true)`);
  return `select ${IS_STANDBY}, ${calls.join(", ")}`;
}

/**
 * Runs the preamble and one statement as one transaction, in one round trip, and gives both results. In the protocol
 * all that comes before a Sync message is one transaction, and the driver sends its Sync after the statement.
 */
export function queryAfter(client: pg.ClientBase, preamble: string, statement: Statement): Promise<pg.QueryResult[]> {
  return new Promise((resolve, reject) => {
    const extended = { ...statement, queryMode: "extended" };
    const query = new pg.Query(extended, (error, results: unknown) =>
      error ? reject(error) : resolve(results as pg.QueryResult[]),
    );
    const submit = query.submit.bind(query);
    query.submit = (connection) => {
      connection.stream.cork();
      try {
        connection.parse({ name: "", text: preamble, types: [] }, true);
        connection.bind({}, true);
        connection.describe({ type: "P" }, true);
        connection.execute({}, true);
        return submit(connection);
      } finally {
        connection.stream.uncork();
      }
    };
    client.query(query);
  });
}
