import { setTimeout as sleep } from "node:timers/promises";
import type { Context } from "../core/context.js";
import { ownReceivers } from "../features/events/subscription.js";
import { SECOND } from "../platform/time.js";

/** Outlasts the lease of an instance that froze while it was delivering, and ends before `onEvent` would time out. */
const LONGEST_WAIT = 15 * SECOND;
const POLL = 25;

/**
 * Waits until each event that is due now has had an attempt. Only one instance delivers at a time, and it may be
 * another, so this watches the queue. Events that come later are left to a later flush.
 */
async function awaitEvents(context: Context, closing: AbortSignal): Promise<void> {
  const receivers = ownReceivers(context);
  if (receivers.length === 0) return;
  const [now, deadline] = [context.clock(), performance.now() + LONGEST_WAIT];
  const queue = context.store.read.selectFrom("event_queue").select("event_id").where("receiver", "in", receivers);
  const newest = await queue.orderBy("event_id", "desc").limit(1).executeTakeFirst();
  if (!newest) return;
  const due = queue.where("event_id", "<=", newest.event_id).where("due_at", "<=", now).limit(1);
  while (!closing.aborted && (await due.executeTakeFirst())) {
    if (performance.now() > deadline)
      throw new Error(`Some were still waiting after ${LONGEST_WAIT / SECOND} seconds.`);
    await sleep(POLL);
  }
}

/** Does now what the background jobs would do later. It never rejects: on some hosts that would end the process. */
export async function flush(context: Context, sendMail: () => Promise<void>, closing: AbortSignal): Promise<void> {
  async function attempt(what: string, work: () => Promise<void>): Promise<void> {
    try {
      if (!closing.aborted) await work();
    } catch (error) {
      if (!closing.aborted) context.log.warn({ error }, `flush could not ${what}, which will be tried again`);
    }
  }
  await Promise.all([
    attempt("write the uses of tokens", () => context.usage.flush(Infinity)),
    // Mail comes second, since `onEvent` may queue some.
    attempt("deliver events", () => awaitEvents(context, closing)).then(() => attempt("send mail", sendMail)),
  ]);
}
