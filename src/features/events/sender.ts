import { randomUUID } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Context } from "../../core/context.js";
import { messageOf } from "../../platform/errors.js";
import type { NarthexEvent } from "../../platform/hooks.js";
import { withoutTokens } from "../../platform/secrets.js";
import { postponedTooFar } from "../../platform/storage/postponed.js";
import { MINUTE, SECOND } from "../../platform/time.js";
import { atMost, Bell } from "./bell.js";
import { changeQueued, queueOf } from "./queue.js";
import type { Receiver } from "./subscription.js";
import { attend, patternsOf } from "./subscription.js";
import { type Delivery, LEASE, LONGEST_LEASE, longestPause, RETRY_FOR, type Result, takeTurn } from "./turn.js";

/** How soon the events of other processes are noticed. */
const POLL = SECOND / 4;
const ATTEND_EVERY = MINUTE;
const RENEW_EVERY = LEASE / 5;
/** An instance that could not renew its lease for this long ends its attempts, before another takes them over. */
const LEASE_TRUSTED = LEASE - 2 * SECOND;
/** Attempts that end within moments of each other share one commit. */
const GATHER = 5;
const STOP_GRACE = 2 * SECOND;

interface Attempt extends Delivery {
  readonly interruption: AbortController;
  readonly ended: Promise<unknown>;
  result?: Result;
}

/** `onEvent` may throw anything, and this is stored and shown. */
function reasonOf(error: unknown): string {
  const message = error instanceof Error || typeof error === "string" ? messageOf(error) : "";
  const text = withoutTokens(String(message).slice(0, 1000)).replace(/\p{Cc}+/gu, " ");
  return text.slice(0, 200).trim() || "It failed, and gave no reason.";
}

/** Gives the function that makes one attempt, and never rejects. */
function attempter(
  { clock, log, stats }: Context,
  receiver: Receiver,
): (delivery: Delivery, interrupted: AbortSignal) => Promise<Result> {
  let quietUntil = 0;

  function sendInTime(event: NarthexEvent, interrupted: AbortSignal): Promise<void> {
    const attempt = new AbortController();
    interrupted.addEventListener("abort", () => attempt.abort());
    return new Promise((resolve, reject) => {
      const timer = setTimeout(() => {
        reject(new Error(`The receiver did not answer within ${receiver.timeLimit / SECOND} seconds.`));
        attempt.abort();
      }, receiver.timeLimit).unref();
      receiver
        .send(event, attempt.signal)
        .then(resolve, reject)
        .finally(() => clearTimeout(timer));
    });
  }

  function failure({ queued }: Delivery, error: unknown): Result {
    const outcome = clock() - (queued.first_failed_at ?? Infinity) >= RETRY_FOR ? "set_aside" : "retried";
    const reason = reasonOf(error);
    const fields = { receiver: receiver.name, event_id: queued.event_id, attempts: queued.attempts + 1 };
    const cause = { error: error instanceof Error ? error : reason };
    if (outcome === "set_aside") {
      log.error({ ...fields, ...cause }, "An event has failed for three days, and is set aside");
    } else if (performance.now() >= quietUntil) {
      // A receiver that is down fails a whole backlog within moments.
      quietUntil = performance.now() + SECOND;
      log.warn({ ...fields, ...cause }, "An event was not delivered, and will be tried again");
    }
    stats.events.add(outcome);
    return { outcome, error: reason };
  }

  return async (delivery, interrupted) => {
    const { event } = delivery;
    if (!event) return { outcome: "skipped" };
    try {
      await sendInTime(event, interrupted);
      stats.events.add("delivered");
      return { outcome: "delivered" };
    } catch (error) {
      return interrupted.aborted ? { outcome: "interrupted" } : failure(delivery, error);
    }
  };
}

/** Delivers one receiver's events, whenever no other instance does. It never keeps the process alive while it is idle. */
export class Sender {
  /** Rings when this instance has stored how some attempts went. */
  readonly progress = new Bell(true);
  private readonly work = new Bell(false);
  private readonly instance = randomUUID();
  /** Until their results are stored. */
  private readonly attempts = new Set<Attempt>();
  private readonly attempt: ReturnType<typeof attempter>;
  private readonly running: Promise<void>;
  /** When this instance last renewed the lease, by `performance.now`, if it has it. */
  private leasedAt: number | undefined;
  private lapse: NodeJS.Timeout | undefined;
  private rescheduledAt = -Infinity;
  private woken = false;
  stopping = false;

  constructor(
    private readonly context: Context,
    private readonly receiver: Receiver,
  ) {
    this.attempt = attempter(context, receiver);
    this.running = this.run();
  }

  wake(): void {
    this.woken = true;
    this.work.ring();
  }

  /** Gives attempts a moment to end. What it cannot store is delivered again, by the next process with the setting. */
  async stop(): Promise<void> {
    this.stopping = true;
    this.wake();
    await this.running;
    await this.awaitAttempts(STOP_GRACE);
    this.interrupt();
    await nextTurn();
    if (this.leasedAt !== undefined) await this.turn().catch(() => undefined);
    clearTimeout(this.lapse);
    this.progress.ring();
  }

  private async run(): Promise<void> {
    let failing = false;
    // The first delivery comes after the caller has been given its instance, which `onEvent` may use.
    await this.work.sleep(POLL);
    while (!this.stopping) {
      if ([...this.attempts].some(({ result }) => result)) await this.awaitAttempts(GATHER);
      this.woken = false;
      try {
        if (await this.needsTurn()) await this.turn();
        failing = false;
      } catch (error) {
        if (!failing) this.context.log.warn({ error }, "Delivering events failed, and will be tried again");
        failing = true;
      }
      // On SQLite nothing above need leave the event loop's turn, so requests would wait for a whole backlog.
      await ((this.woken && !failing) || this.stopping ? nextTurn() : this.work.sleep(POLL));
    }
  }

  /** Keeps the subscription alive, and finds out without a write whether there is anything to do. */
  private async needsTurn(): Promise<boolean> {
    const { store, clock, log } = this.context;
    const { name, patterns } = this.receiver;
    const now = clock();
    const attempts = [...this.attempts];
    const busy = [0, ...attempts.map(({ queued }) => queued.event_id)];
    const due = queueOf(store.read, name)
      .select("event_id")
      .where("due_at", "<=", now)
      .where("event_id", "not in", busy)
      .orderBy("due_at")
      .limit(1);
    const found = await store.read
      .selectFrom("event_receivers")
      .select(["patterns", "attended_at", "leased_to", "leased_until", due.as("due")])
      .where("name", "=", name)
      .executeTakeFirst();

    const stored = patternsOf(found?.patterns ?? null);
    // Another process may have started with a shorter list.
    const missing = patterns.filter((pattern) => !stored.includes(pattern));
    if (!found || missing.length > 0 || Math.abs(now - found.attended_at) >= ATTEND_EVERY) {
      await attend(this.context, { name, patterns: [...stored, ...missing] });
    }
    if (Math.abs(now - this.rescheduledAt) >= ATTEND_EVERY) await this.reschedule(now);
    if (attempts.some(({ result }) => result)) return true;
    if (this.leasedAt !== undefined && (attempts.length === 0 || performance.now() - this.leasedAt >= RENEW_EVERY)) {
      return true;
    }
    if (!found?.due) return false;
    const leftOfLease = found.leased_to === this.instance ? 0 : (found.leased_until ?? now) - now;
    if (leftOfLease <= LONGEST_LEASE) return leftOfLease <= 0;
    log.warn({ receiver: name, ahead_ms: leftOfLease }, "A lease from the future is void. Check the clocks");
    return true;
  }

  /** Makes the events due that were put off by a clock that was ahead. Runs once a minute, and when the clock steps. */
  private async reschedule(now: number): Promise<void> {
    const { store, log } = this.context;
    const { name } = this.receiver;
    const tooFar = postponedTooFar("due_at", now, longestPause);
    if (
      await queueOf(store.read, name).select("event_id").where(tooFar).orderBy("due_at").limit(1).executeTakeFirst()
    ) {
      const count = await changeQueued(
        store,
        name,
        () => tooFar,
        (tx, rows) => tx.updateTable("event_queue").set({ due_at: now }).where(rows).execute(),
      );
      log.warn({ receiver: name, count }, "Events were put off by a clock that was ahead, and are tried now");
    }
    this.rescheduledAt = now;
  }

  private async turn(): Promise<void> {
    const { store, clock } = this.context;
    const { instance, stopping } = this;
    const began = performance.now();
    const all = [...this.attempts];
    const ended = all.filter(({ result }) => result);
    const turn = {
      receiver: this.receiver.name,
      instance,
      stopping,
      now: clock(),
      finished: all.flatMap(({ queued, event, result }) => (result ? [{ queued, event, result }] : [])),
      running: all.filter(({ result }) => !result),
    };
    const assignment = await store.write((tx) => takeTurn(tx, store.dialect, turn));
    for (const attempt of ended) this.attempts.delete(attempt);
    if (ended.length > 0) this.progress.ring();

    clearTimeout(this.lapse);
    this.leasedAt = assignment?.leased ? began : undefined;
    const trusted = began + LEASE_TRUSTED - performance.now();
    if (!assignment || trusted <= 0) return this.interrupt();
    if (assignment.leased) this.lapse = setTimeout(() => this.interrupt(), trusted).unref();
    if (!this.stopping) for (const delivery of assignment.deliveries) this.start(delivery);
    if (assignment.more) this.wake();
  }

  private start(delivery: Delivery): void {
    const interruption = new AbortController();
    const ended = this.attempt(delivery, interruption.signal).then((result) => {
      attempt.result = result;
      this.wake();
    });
    const attempt: Attempt = { ...delivery, interruption, ended };
    this.attempts.add(attempt);
  }

  private awaitAttempts(longest: number): Promise<void> {
    return atMost(longest, Promise.all([...this.attempts].map(({ ended }) => ended)));
  }

  private interrupt(): void {
    for (const { interruption, result } of this.attempts) if (!result) interruption.abort();
  }
}
