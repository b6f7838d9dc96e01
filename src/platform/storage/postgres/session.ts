import pg from "pg";
import { databaseFault } from "../queries.js";
import type { Pools, Purpose } from "./pools.js";
import { queryAfter, requirePrimary, type Statement } from "./preamble.js";

/** Connections, read-only servers, log-ins, deadlocks, resources, locks, shutdowns and system errors. */
const FAULT_STATE = /^(08|25006|25P03|28|3D|40|53|55|57|58|XX)/;
const ABORTED_STATE = "25P02";

/** A connection on loan. */
export class Session {
  fault: Error | undefined;
  #refusal: pg.DatabaseError | undefined;

  constructor(private readonly client: pg.PoolClient) {}

  /** Runs a statement as a transaction of its own. */
  queryAlone(preamble: string, statement: Statement): Promise<pg.QueryResult> {
    return this.#attempt(async () => {
      const [server, result] = await queryAfter(this.client, preamble, statement);
      requirePrimary(server);
      return result as pg.QueryResult;
    });
  }

  /** Takes statements that open a transaction and end with the preamble. */
  begin(statements: string): Promise<void> {
    return this.#attempt(async () => requirePrimary([await this.client.query(statements)].flat().at(-1)));
  }

  /** Only for the transaction that `begin` opened. */
  query(statement: Statement): Promise<pg.QueryResult> {
    return this.#attempt(() => this.client.query(statement));
  }

  async #attempt<T>(run: () => Promise<T>): Promise<T> {
    if (this.fault) throw this.fault;
    try {
      return await run();
    } catch (error) {
      if (error instanceof pg.DatabaseError && !FAULT_STATE.test(error.code ?? "")) {
        // "Current transaction is aborted" would hide the error that aborted it.
        if (error.code !== ABORTED_STATE || !this.#refusal) this.#refusal = error;
        throw this.#refusal;
      }
      this.fault = databaseFault(error);
      throw this.fault;
    }
  }
}

/** Lends a connection. After a fault it is thrown away, which also rolls its transaction back. */
export async function withSession<T>(
  pools: Pools,
  purpose: Purpose,
  work: (session: Session) => Promise<T>,
): Promise<T> {
  const client = await pools.connect(purpose).catch((error: unknown) => {
    throw databaseFault(error);
  });
  const session = new Session(client);
  try {
    return await work(session);
  } finally {
    client.release(session.fault);
  }
}
