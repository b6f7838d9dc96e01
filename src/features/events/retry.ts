import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import type { ReceiverName } from "../../platform/storage/event-tables.js";
import { changeQueued, isFailing, isSetAside } from "./queue.js";

type Parts = Pick<Context, "store" | "clock">;

export interface Retried {
  /** Events that were set aside, and are queued again for three more days. They hold up no others. */
  readonly set_aside: number;
  /** Events that were waiting for their next attempt, which is now. */
  readonly failing: number;
}

/** Delivers nothing itself: that is left to a process with the setting. */
export async function retryEvents(context: Parts, actor: Actor, receiver: ReceiverName): Promise<Retried> {
  const { store, clock } = context;
  const failing = await changeQueued(store, receiver, isFailing, (tx, rows) =>
    tx.updateTable("event_queue").set({ due_at: clock() }).where(rows).execute(),
  );
  const set_aside = await changeQueued(store, receiver, isSetAside, (tx, rows) =>
    tx.updateTable("event_queue").set({ due_at: clock(), attempts: 0, first_failed_at: null }).where(rows).execute(),
  );
  if (failing + set_aside > 0) {
    const details = { receiver, set_aside, failing };
    await store.write((tx) => audit(context, tx, actor, { event: "events.retried", userId: null, details }));
  }
  return { set_aside, failing };
}

/** Gives up the events that were set aside, and counts them. `doctor` then no longer reports a dropped subscription either. */
export async function discardEvents(context: Parts, actor: Actor, receiver: ReceiverName): Promise<number> {
  const { store } = context;
  const count = await changeQueued(store, receiver, isSetAside, (tx, rows) =>
    tx.deleteFrom("event_queue").where(rows).execute(),
  );
  await store.write(async (tx) => {
    await tx.updateTable("event_receivers").set({ dropped_at: null }).where("name", "=", receiver).execute();
    const details = { receiver, count };
    if (count > 0) await audit(context, tx, actor, { event: "events.discarded", userId: null, details });
  });
  return count;
}
