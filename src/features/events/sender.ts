import { randomUUID } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Context } from "../../core/context.js";
import { MINUTE, SECOND } from "../../platform/time.js";
import { attempter } from "./attempt.js";
import { atMost, Bell } from "./bell.js";
import { attend, patternsOf } from "./position.js";
import { queueOf } from "./queue.js";
import type { Receiver } from "./receiver.js";
import { type Delivery, LEASE, type Result, takeTurn } from "./turn.js";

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

  /** Keeps the position alive, and finds out without a write whether there is anything to do. */
  private async needsTurn(): Promise<boolean> {
    const { store, clock } = this.context;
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
    if (!found || missing.length > 0 || now - found.attended_at >= ATTEND_EVERY) {
      await attend(this.context, { name, patterns: [...stored, ...missing] });
    }
    if (attempts.some(({ result }) => result)) return true;
    if (this.leasedAt !== undefined && (attempts.length === 0 || performance.now() - this.leasedAt >= RENEW_EVERY)) {
      return true;
    }
    return Boolean(found?.due) && (found?.leased_to === this.instance || (found?.leased_until ?? now) <= now);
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
