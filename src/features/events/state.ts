import type { Context } from "../../core/context.js";
import type { ReceiverName } from "../../platform/storage/event-tables.js";
import type { Db } from "../../platform/storage/store.js";
import { formatTime, MINUTE } from "../../platform/time.js";
import { isFailing, isSetAside, queueOf } from "./queue.js";
import { patternsOf } from "./subscription.js";

/** A process with the setting reports every minute. */
const ATTENDED_WITHIN = 5 * MINUTE;
const MOST_FAILURES = 20;

export interface FailedEvent {
  id: number;
  event: string;
  user_id: number | null;
  /** Null for an event that concerns no account, or a deleted one. */
  user: { name: string; email: string; service: boolean } | null;
  attempts: number;
  first_failed_at: string;
  /** Null if it is set aside. */
  next_attempt_at: string | null;
  error: string;
}

export interface ReceiverState {
  name: ReceiverName;
  /** `unattended`: no process with the setting runs. `dropped`: nothing is queued for it any more. */
  status: "attended" | "unattended" | "dropped";
  /**
   * The first that applies: `dropped` or `unattended` as above; `failing` while a failed event waits for its next
   * attempt; `retrying` while that attempt is due or under way; `set_aside` while events are; and else `delivering`.
   */
  health: "dropped" | "unattended" | "failing" | "retrying" | "set_aside" | "delivering";
  /** Of the webhook's URL, if this process has the setting. The rest of the URL may hold a secret. */
  origin: string | null;
  events: string[];
  attended_at: string;
  /** When it was last dropped for being unattended, unless the owner has taken note. */
  dropped_at: string | null;
  /** All that are still to be delivered, those that are failing too. */
  waiting: number;
  oldest_waiting_at: string | null;
  failing: number;
  /** Events that have failed before, and whose next attempt is due or under way. */
  retrying: number;
  set_aside: number;
  /** The oldest few that are failing or set aside. */
  failures: FailedEvent[];
}

async function failuresOf(db: Db, name: ReceiverName): Promise<FailedEvent[]> {
  const rows = await queueOf(db, name)
    .innerJoin("audit_log", "audit_log.id", "event_id")
    .leftJoin("users", "users.id", "audit_log.user_id")
    .select(["audit_log.id", "event", "user_id", "attempts", "first_failed_at", "due_at", "last_error"])
    .select(["users.name", "users.email", "users.is_service"])
    .where((row) => row.or([isFailing(row), isSetAside(row)]))
    .orderBy("event_id")
    .limit(MOST_FAILURES)
    .execute();
  return rows.map(({ first_failed_at, due_at, last_error, name, email, is_service, ...row }) => ({
    ...row,
    user: name === null || email === null ? null : { name, email, service: Boolean(is_service) },
    first_failed_at: formatTime(first_failed_at ?? 0),
    next_attempt_at: formatTime(due_at),
    error: last_error ?? "",
  }));
}

type Backlog = Pick<
  ReceiverState,
  "waiting" | "oldest_waiting_at" | "failing" | "retrying" | "set_aside" | "failures"
> & {
  /** Failed events that wait for their next attempt. */
  paused: number;
};

/** In one pass over the queue, because each scrape of the metrics asks, and SQLite counts on the event loop. */
async function backlogOf(db: Db, name: ReceiverName, now: number): Promise<Backlog> {
  const { first, ...counts } = await queueOf(db, name)
    .select((row) => [
      row.fn
        .min<number | null>("event_id")
        .filterWhere(row.not(isSetAside(row)))
        .as("first"),
      row.fn
        .countAll<number>()
        .filterWhere(row.not(isSetAside(row)))
        .as("waiting"),
      row.fn.countAll<number>().filterWhere(isFailing(row)).as("failing"),
      row.fn
        .countAll<number>()
        .filterWhere(row("attempts", ">", 0).and("due_at", ">", now))
        .as("paused"),
      // One that was set aside and is queued again starts over with its attempts, but keeps its error.
      row.fn
        .countAll<number>()
        .filterWhere(row("last_error", "is not", null).and("due_at", "<=", now))
        .as("retrying"),
      row.fn.countAll<number>().filterWhere(isSetAside(row)).as("set_aside"),
    ])
    .executeTakeFirstOrThrow();
  const oldest = await db
    .selectFrom("audit_log")
    .select("created_at")
    .where("id", "=", first ?? 0)
    .executeTakeFirst();
  return {
    ...counts,
    oldest_waiting_at: formatTime(oldest?.created_at ?? null),
    failures: counts.failing + counts.set_aside > 0 ? await failuresOf(db, name) : [],
  };
}

function healthOf({ paused, retrying, set_aside }: Backlog): ReceiverState["health"] {
  if (paused > 0) return "failing";
  if (retrying > 0) return "retrying";
  return set_aside > 0 ? "set_aside" : "delivering";
}

/** Of every receiver that any process has had, so it needs none of their settings. */
export async function receiverStates({
  store,
  clock,
  settings,
}: Pick<Context, "store" | "clock" | "settings">): Promise<ReceiverState[]> {
  const states: ReceiverState[] = [];
  for (const row of await store.read.selectFrom("event_receivers").selectAll().orderBy("name", "desc").execute()) {
    if (row.patterns === null && row.dropped_at === null) continue;
    // A report from the future was made by a clock that was ahead, and a process that still ran would have renewed it.
    const attended = Math.abs(clock() - row.attended_at) < ATTENDED_WITHIN;
    const status = row.patterns === null ? "dropped" : attended ? "attended" : "unattended";
    const backlog = await backlogOf(store.scan, row.name, clock());
    const { paused: _, ...shown } = backlog;
    states.push({
      name: row.name,
      status,
      health: status === "attended" ? healthOf(backlog) : status,
      origin: row.name === "webhook" && settings.webhookUrl ? new URL(settings.webhookUrl).origin : null,
      events: patternsOf(row.patterns),
      attended_at: formatTime(row.attended_at),
      dropped_at: formatTime(row.dropped_at),
      ...shown,
    });
  }
  return states;
}
