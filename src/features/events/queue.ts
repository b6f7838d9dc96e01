import { setImmediate as nextTurn } from "node:timers/promises";
import type { Expression, ExpressionBuilder, SelectQueryBuilder, SqlBool } from "kysely";
import type { ReceiverName } from "../../platform/storage/event-tables.js";
import type { Schema } from "../../platform/storage/schema.js";
import type { Db, Store } from "../../platform/storage/store.js";

export type Condition = (row: ExpressionBuilder<Schema, "event_queue">) => Expression<SqlBool>;

export const isSetAside: Condition = (row) => row.and([row("ordering_key", "is", null), row("due_at", "is", null)]);

/** It has failed, and will be tried again. */
export const isFailing: Condition = (row) => row.and([row("attempts", ">", 0), row("due_at", "is not", null)]);

export function queueOf(db: Db, receiver: ReceiverName): SelectQueryBuilder<Schema, "event_queue", object> {
  return db.selectFrom("event_queue").where("receiver", "=", receiver);
}

/** For each row, its user's oldest event, which may be that row itself. */
export function oldestOfUser(
  row: ExpressionBuilder<Schema, "event_queue">,
): SelectQueryBuilder<Schema & { head: Schema["event_queue"] }, "event_queue" | "head", object> {
  return row
    .selectFrom("event_queue as head")
    .whereRef("head.receiver", "=", "event_queue.receiver")
    .whereRef("head.ordering_key", "=", "event_queue.ordering_key")
    .orderBy("head.event_id")
    .limit(1);
}

/** Changes the rows that meet a condition, a few at a time so that requests get their turns between, and counts them. */
export async function changeQueued(
  store: Store,
  receiver: ReceiverName,
  condition: Condition,
  change: (tx: Db, rows: Condition) => Promise<unknown>,
): Promise<number> {
  const matching = queueOf(store.read, receiver).select("event_id").where(condition).orderBy("event_id").limit(1000);
  for (let count = 0, after = 0; ; await nextTurn()) {
    const ids = (await matching.where("event_id", ">", after).execute()).map((row) => row.event_id);
    if (ids.length === 0) return count;
    await store.write(async (tx) => {
      // Whoever changes a queue takes this lock first.
      await tx.selectFrom("event_receivers").select("name").where("name", "=", receiver).forUpdate().execute();
      await change(tx, (row) => row.and([row("receiver", "=", receiver), row("event_id", "in", ids), condition(row)]));
    });
    count += ids.length;
    after = Math.max(...ids);
  }
}
