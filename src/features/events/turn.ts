import { sql } from "kysely";
import { presentAuditEntry } from "../../core/audit.js";
import { presentUser, USER_COLUMNS } from "../../core/users/user.js";
import { matchesEvent } from "../../platform/event-names.js";
import type { NarthexEvent } from "../../platform/hooks.js";
import type { QueuedEvent, ReceiverName } from "../../platform/storage/event-tables.js";
import { CLOCK_TOLERANCE } from "../../platform/storage/postponed.js";
import type { Db, Dialect } from "../../platform/storage/store.js";
import { DAY, HOUR, SECOND } from "../../platform/time.js";
import { oldestOfUser, queueOf } from "./queue.js";
import { patternsOf } from "./subscription.js";

/** How long the others wait for an instance that died in the middle of a delivery. */
export const LEASE = 10 * SECOND;
/** A lease that ends later than this from now was written by a clock that was ahead, and is void. */
export const LONGEST_LEASE = LEASE + CLOCK_TOLERANCE;
export const RETRY_FOR = 3 * DAY;
export const AT_ONCE = 16;
/** So that attempts which hang again and again leave room for other users' events. */
const RETRIES_AT_ONCE = AT_ONCE / 2;
const LOOK_AHEAD = 4 * AT_ONCE;

export interface Delivery {
  readonly queued: QueuedEvent;
  /** Undefined if somebody has deleted the audit entry, or the list of events has been narrowed since. */
  readonly event: NarthexEvent | undefined;
}

/** `interrupted` is no fault of the receiver's, and leaves the event as it was. */
export type Result =
  | { readonly outcome: "delivered" | "skipped" | "interrupted" }
  | { readonly outcome: "retried" | "set_aside"; readonly error: string };

export interface Turn {
  readonly receiver: ReceiverName;
  readonly instance: string;
  readonly now: number;
  readonly finished: readonly (Delivery & { readonly result: Result })[];
  readonly running: readonly Delivery[];
  /** Start nothing more. */
  readonly stopping: boolean;
}

export interface Assignment {
  readonly deliveries: Delivery[];
  /** Whether another turn at once would find more. */
  readonly more: boolean;
  /** Whether the instance still has the lease. */
  readonly leased: boolean;
}

/** Gives the stored list of events, which counts rather than this instance's: in a rolling deploy, another may want more. */
async function takeLease(tx: Db, { receiver, instance, now }: Turn): Promise<string[] | undefined> {
  const row = await tx
    .updateTable("event_receivers")
    .set({ leased_to: instance, leased_until: now + LEASE })
    .where("name", "=", receiver)
    .where("patterns", "is not", null)
    .where((row) =>
      row("leased_to", "is", null)
        .or("leased_to", "=", instance)
        .or("leased_until", "<=", now)
        .or("leased_until", ">", now + LONGEST_LEASE),
    )
    .returning("patterns")
    .executeTakeFirst();
  return row && patternsOf(row.patterns);
}

/** The pause doubles from a second to an hour. */
export function longestPause(attempts: number): number {
  return Math.min(HOUR, SECOND * 2 ** (attempts - 1));
}

/** Chance shortens the pause, so that what failed together does not return together. */
function pauseAfter(attempts: number): number {
  return Math.round(longestPause(attempts) * (1 - Math.random() / 4));
}

async function recordResults(tx: Db, { receiver, now, finished }: Turn): Promise<void> {
  const queue = tx.updateTable("event_queue").where("receiver", "=", receiver);
  const done: number[] = [];
  const freedUsers: number[] = [];
  for (const { queued, result } of finished) {
    if (result.outcome === "interrupted") continue;
    if (result.outcome !== "retried" && queued.ordering_key !== null) freedUsers.push(queued.ordering_key);
    if (!("error" in result)) {
      done.push(queued.event_id);
      continue;
    }
    const attempts = queued.attempts + 1;
    const next =
      result.outcome === "retried" ? { due_at: now + pauseAfter(attempts) } : { due_at: null, ordering_key: null };
    await queue
      .set({
        attempts,
        first_failed_at: Math.min(queued.first_failed_at ?? now, now),
        last_error: result.error,
        ...next,
      })
      .where("event_id", "=", queued.event_id)
      .execute();
  }
  if (done.length > 0) {
    await tx.deleteFrom("event_queue").where("receiver", "=", receiver).where("event_id", "in", done).execute();
  }
  for (const user of freedUsers) {
    const next = queueOf(tx, receiver).select("event_id").where("ordering_key", "=", user).orderBy("event_id").limit(1);
    await queue.set({ due_at: 0 }).where("event_id", "=", next).where("due_at", "is", null).execute();
  }
}

/** Gives the events that are due and their users' oldest. It parks the others, so that no turn reads them again. */
async function findDue(tx: Db, { receiver, now }: Turn): Promise<{ due: QueuedEvent[]; parked: boolean }> {
  const due = queueOf(tx, receiver)
    .selectAll()
    .select((row) => oldestOfUser(row).select("head.event_id").as("head"))
    .where("due_at", "<=", now)
    .orderBy("due_at")
    .orderBy("event_id");
  const rows = await due.limit(LOOK_AHEAD).execute();
  // Events that were set aside go one at a time, so many of them must not hide the other users' retries.
  if (rows.length === LOOK_AHEAD && rows.filter(({ ordering_key }) => ordering_key === null).length > 1) {
    const last = rows.at(-1) as QueuedEvent;
    const further = due.where("ordering_key", "is not", null).where("due_at", ">=", last.due_at);
    for (const row of await further.limit(LOOK_AHEAD).execute()) {
      if (!rows.some(({ event_id }) => event_id === row.event_id)) rows.push(row);
    }
  }
  const behind = rows.filter(({ head, event_id }) => head !== null && head !== event_id).map((row) => row.event_id);
  if (behind.length > 0) {
    const queue = tx.updateTable("event_queue").where("receiver", "=", receiver);
    await queue.set({ due_at: null }).where("event_id", "in", behind).execute();
  }
  return { due: rows.filter((row) => !behind.includes(row.event_id)), parked: behind.length > 0 };
}

async function readEvents(tx: Db, ids: number[], patterns: string[]): Promise<Map<number, NarthexEvent>> {
  const entries = ids.length > 0 ? await tx.selectFrom("audit_log").selectAll().where("id", "in", ids).execute() : [];
  const userIds = entries.flatMap((entry) => entry.user_id ?? []);
  const users =
    userIds.length > 0 ? await tx.selectFrom("users").select(USER_COLUMNS).where("id", "in", userIds).execute() : [];
  return new Map(
    entries
      .filter((entry) => matchesEvent(patterns, entry.event))
      .map((entry) => {
        const user = users.find(({ id }) => id === entry.user_id);
        return [entry.id, { ...presentAuditEntry(entry), user: user ? presentUser(user) : null }];
      }),
  );
}

/** As many as there is room for. A user's oldest event may change while one is running, if an older one committed late. */
function choose(due: QueuedEvent[], running: readonly Delivery[]): QueuedEvent[] {
  const taken = running.map(({ queued }) => queued);
  for (const row of due) {
    if (taken.length >= AT_ONCE) break;
    if (row.attempts > 0 && taken.filter(({ attempts }) => attempts > 0).length >= RETRIES_AT_ONCE) continue;
    // Events that were set aside all have null in place of a user here, and so go one at a time.
    if (!taken.some(({ ordering_key }) => ordering_key === row.ordering_key)) taken.push(row);
  }
  return taken.slice(running.length);
}

/**
 * One transaction of the instance that delivers: it stores how attempts went, and picks the next. An event leaves the
 * queue before its user's next one starts, so a crash repeats only the latest. Gives undefined if another has the lease.
 */
export async function takeTurn(tx: Db, dialect: Dialect, turn: Turn): Promise<Assignment | undefined> {
  const patterns = await takeLease(tx, turn);
  if (!patterns) return undefined;
  // A queue that was empty when PostgreSQL last looked would be sorted whole in each turn, and not read by its index.
  if (dialect === "postgres") await sql`set local enable_sort = off`.execute(tx);
  await recordResults(tx, turn);
  const { due, parked } = turn.stopping ? { due: [], parked: false } : await findDue(tx, turn);
  const chosen = choose(due, turn.running);
  const ids = chosen.map((row) => row.event_id);
  const events = await readEvents(tx, ids, patterns);
  const busy = chosen.length + turn.running.length;
  const leased = busy > 0 || parked;
  if (!leased) {
    // A process that is killed while it is idle then holds nobody up.
    const released = { leased_to: null, leased_until: null };
    await tx.updateTable("event_receivers").set(released).where("name", "=", turn.receiver).execute();
  }
  const deliveries = chosen.map((queued) => ({ queued, event: events.get(queued.event_id) }));
  return { deliveries, more: parked && busy < AT_ONCE, leased };
}
