import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import type { NarthexEvent } from "../../platform/hooks.js";
import type { ReceiverName } from "../../platform/storage/event-tables.js";
import { countRows } from "../../platform/storage/page.js";
import { DAY } from "../../platform/time.js";
import { changeQueued, queueOf } from "./queue.js";

/** Where this process delivers events. */
export interface Receiver {
  readonly name: ReceiverName;
  readonly patterns: readonly string[];
  /** How long one attempt may take. */
  readonly timeLimit: number;
  /** A rejection is a failed delivery. Should give up when the signal aborts, if it can. */
  send(event: NarthexEvent, signal: AbortSignal): Promise<void>;
}

export const DROP_AFTER = 30 * DAY;

type Parts = Pick<Context, "store" | "clock">;

export function patternsOf(stored: string | null): string[] {
  return (stored ?? "").split(",").filter(Boolean);
}

/** The receivers that this process has the setting for. */
export function ownReceivers({ settings, hooks }: Pick<Context, "settings" | "hooks">): ReceiverName[] {
  return [...(settings.webhookUrl ? (["webhook"] as const) : []), ...(hooks.onEvent ? (["onEvent"] as const) : [])];
}

/** Deletes what was queued for a subscription that has been dropped, and nothing of one that is alive. */
async function clearDropped({ store }: Parts, name: ReceiverName): Promise<void> {
  const dropped = store.read
    .selectFrom("event_receivers")
    .select("name")
    .where("name", "=", name)
    .where("patterns", "is", null);
  await changeQueued(
    store,
    name,
    (row) => row.exists(dropped),
    (tx, rows) => tx.deleteFrom("event_queue").where(rows).execute(),
  );
}

/** Starts a receiver's subscription, or keeps it alive. From now on, the events that match are queued for it. */
export async function attend(context: Parts, { name, patterns }: Pick<Receiver, "name" | "patterns">): Promise<void> {
  await clearDropped(context, name);
  const attended = { patterns: `,${patterns.join()},`, attended_at: context.clock() };
  await context.store.write((tx) =>
    tx
      .insertInto("event_receivers")
      .values({ name, ...attended })
      .onConflict((on) => on.column("name").doUpdateSet(attended))
      .execute(),
  );
}

/**
 * Stops queueing for a receiver, and gives the number of events that it will never get, or undefined if it has no
 * subscription that was last attended by `attendedBy`. Only a drop that nobody asked for is left for `doctor` to report.
 */
export async function dropSubscription(
  context: Parts,
  actor: Actor,
  name: ReceiverName,
  attendedBy?: number,
): Promise<number | undefined> {
  const { store, clock } = context;
  const asked = attendedBy === undefined;
  const undelivered = await countRows(queueOf(store.scan, name));
  const dropped = await store.write(async (tx) => {
    const row = await tx
      .updateTable("event_receivers")
      .set({ patterns: null, leased_to: null, leased_until: null, dropped_at: asked ? null : clock() })
      .where("name", "=", name)
      .where("patterns", "is not", null)
      .where("attended_at", "<=", attendedBy ?? Number.MAX_SAFE_INTEGER)
      .returning("name")
      .executeTakeFirst();
    const details = { receiver: name, reason: asked ? "requested" : "unattended", undelivered };
    if (row) await audit(context, tx, actor, { event: "events.dropped", userId: null, details });
    return row;
  });
  await clearDropped(context, name);
  return dropped && undelivered;
}

/** Keeps events from piling up for a receiver whose setting has been removed. */
export async function dropUnattended(context: Context): Promise<void> {
  const cutoff = context.clock() - DROP_AFTER;
  const own = ownReceivers(context);
  const receivers = await context.store.read.selectFrom("event_receivers").selectAll().execute();
  for (const { name, patterns, attended_at } of receivers) {
    if (own.includes(name) || (patterns !== null && attended_at > cutoff)) continue;
    if (patterns === null) {
      await clearDropped(context, name);
      continue;
    }
    const undelivered = await dropSubscription(context, { type: "anonymous" }, name, cutoff);
    if (undelivered === undefined) continue;
    context.log.warn(
      { receiver: name, undelivered },
      "No process has delivered to a receiver for 30 days, so it is dropped",
    );
  }
}
