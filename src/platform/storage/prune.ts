import { setImmediate as nextTurn } from "node:timers/promises";
import type { Expression, SqlBool } from "kysely";
import { sql } from "kysely";
import type { Schema } from "./schema.js";
import type { Store } from "./store.js";

const BATCH = 500;

/** Deletes rows a few at a time, so that other writes and requests get their turns between. `key` has an index. */
export async function deleteInBatches<T extends keyof Schema>(
  store: Store,
  table: T,
  key: keyof Schema[T] & string,
  which: Expression<SqlBool>,
  stopped?: AbortSignal,
): Promise<void> {
  const [from, column] = [sql.table(table), sql.ref(key)];
  while (!stopped?.aborted) {
    const { rows } = await sql<{
      key: unknown;
    }>`select ${column} as key from ${from} where ${which} limit ${BATCH}`.execute(store.scan);
    if (rows.length === 0) return;
    const keys = sql.join(rows.map((row) => row.key));
    await store.write((tx) => sql`delete from ${from} where ${column} in (${keys}) and ${which}`.execute(tx));
    await nextTurn();
  }
}
