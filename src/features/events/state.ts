import type { Context } from "../../core/context.js";
import type { ReceiverName } from "../../platform/storage/event-tables.js";
import type { Db } from "../../platform/storage/store.js";
import { formatTime, MINUTE } from "../../platform/time.js";
import { patternsOf } from "./position.js";
import { isFailing, isSetAside, queueOf } from "./queue.js";

/** A process with the setting reports every minute. */
const ATTENDED_WITHIN = 5 * MINUTE;
const MOST_FAILURES = 20;

export interface FailedEvent {
  id: number;
  event: string;
  user_id: number | null;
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
  events: string[];
  attended_at: string;
  /** When it was last dropped for being unattended, unless the owner has taken note. */
  dropped_at: string | null;
  /** All that are still to be delivered, those that are failing too. */
  waiting: number;
  oldest_waiting_at: string | null;
  failing: number;
  set_aside: number;
  /** The oldest few of the last two kinds. */
  failures: FailedEvent[];
}

async function failuresOf(db: Db, name: ReceiverName): Promise<FailedEvent[]> {
  const rows = await queueOf(db, name)
    .innerJoin("audit_log", "audit_log.id", "event_id")
    .select(["id", "event", "user_id", "attempts", "first_failed_at", "due_at", "last_error"])
    .where((row) => row.or([isFailing(row), isSetAside(row)]))
    .orderBy("event_id")
    .limit(MOST_FAILURES)
    .execute();
  return rows.map(({ first_failed_at, due_at, last_error, ...row }) => ({
    ...row,
    first_failed_at: formatTime(first_failed_at ?? 0),
    next_attempt_at: formatTime(due_at),
    error: last_error ?? "",
  }));
}

type Backlog = Pick<ReceiverState, "waiting" | "oldest_waiting_at" | "failing" | "set_aside" | "failures">;

/** In one pass over the queue, because each scrape of the metrics asks, and SQLite counts on the event loop. */
async function backlogOf(db: Db, name: ReceiverName): Promise<Backlog> {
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

/** Of every receiver that any process has had, so it needs none of their settings. */
export async function receiverStates({ store, clock }: Pick<Context, "store" | "clock">): Promise<ReceiverState[]> {
  const states: ReceiverState[] = [];
  for (const row of await store.read.selectFrom("event_receivers").selectAll().orderBy("name", "desc").execute()) {
    if (row.patterns === null && row.dropped_at === null) continue;
    const attended = clock() - row.attended_at < ATTENDED_WITHIN;
    states.push({
      name: row.name,
      status: row.patterns === null ? "dropped" : attended ? "attended" : "unattended",
      events: patternsOf(row.patterns),
      attended_at: formatTime(row.attended_at),
      dropped_at: formatTime(row.dropped_at),
      ...(await backlogOf(store.read, row.name)),
    });
  }
  return states;
}
