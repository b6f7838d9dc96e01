import { errorOf, type NarthexError, type Refusal } from "../errors.js";
import type { Settings } from "../settings/schema.js";
import type { Tally } from "../stats.js";
import { type Clock, SECOND, secondsUntil } from "../time.js";
import { type CounterKey, MemoryCounters, type Verdict } from "./memory.js";
import { type Limit, type LimitName, limitTable } from "./table.js";
import { WaitingGuesses } from "./waiting-guesses.js";

/** Counters that all instances share. They never reject: `take` gives undefined when it got no answer. */
export interface SharedCounters {
  readonly working: boolean;
  take(key: string, limit: Limit): Promise<Verdict | undefined>;
  giveBack(key: string): Promise<void>;
  close(): void;
}

const UNLIMITED: Verdict = { allowed: true, most: Infinity, remaining: Infinity, wait: 0 };

/** Those of the one-minute limits, by their seconds, so that a flood of them makes no new ones. */
const COMMON_REFUSALS = Array.from({ length: 61 }, (_, seconds) => tooMany(seconds));

function tooMany(retryAfter: number): Refusal {
  return { code: "RATE_LIMITED", message: `Too many requests. Try again in ${retryAfter} s.`, retryAfter };
}

export function rateLimited(wait: number): Refusal {
  const seconds = secondsUntil(wait, 0);
  return COMMON_REFUSALS[seconds] ?? tooMany(seconds);
}

export function rateLimitError(wait: number): NarthexError {
  return errorOf(rateLimited(wait));
}

/** A counter that a guess goes into. */
export interface Count {
  readonly name: LimitName;
  readonly key: CounterKey;
  /** Counted, but never refused. */
  readonly exempt?: boolean;
}

/** Longer than a refund takes to reach Redis. */
const REFUND_MARGIN = SECOND;

/**
 * A clock that never steps, so that a window lasts its length. The system's is swapped for the monotonic one. A clock
 * that was handed in moves forward when its owner says so, and only its steps back are left out.
 */
function steadied(clock: Clock): Clock {
  if (clock === Date.now) return () => Math.floor(performance.now());
  let [latest, skipped] = [-Infinity, 0];
  return () => {
    const now = clock();
    if (now < latest) skipped += latest - now;
    latest = now;
    return now + skipped;
  };
}

export class Limiter {
  readonly #clock: Clock;
  readonly #local: Record<LimitName, MemoryCounters>;
  readonly #waiting = new WaitingGuesses();

  constructor(
    settings: Settings,
    clock: Clock,
    private readonly refusals: Tally,
    private readonly shared: SharedCounters | undefined,
  ) {
    this.#clock = steadied(clock);
    const counters = Object.entries(limitTable(settings)).map(([name, limit]) => [name, new MemoryCounters(limit)]);
    this.#local = Object.fromEntries(counters);
  }

  /** Whether Redis is configured but out of reach. */
  get fallingBack(): boolean {
    return this.shared?.working === false;
  }

  /**
   * Counts one request, unless it is over the limit, or over `most` where a token has a rate of its own. Without Redis
   * the answer is no promise, which saves a tick.
   */
  take(name: LimitName, key: CounterKey, most: number = this.#local[name].limit.most): Verdict | Promise<Verdict> {
    const local = this.#local[name];
    if (most === Infinity) return UNLIMITED;
    if (!this.shared?.working) return this.#noted(name, local.take(key, this.#clock(), most));
    return this.shared
      .take(`${name}:${key}`, most === local.limit.most ? local.limit : { ...local.limit, most })
      .then((verdict) => this.#noted(name, verdict ?? local.take(key, this.#clock(), most)));
  }

  /**
   * Runs a guess at a secret. It is counted first, so that guesses made at once cannot pass the limit together,
   * and the count is taken back unless the guess calls `wrong`.
   */
  guess<T>([first, ...others]: readonly Count[], run: (wrong: () => void) => Promise<T>): Promise<T> {
    if (!first) return run(() => undefined);
    return this.#guess(first, (wrong) =>
      this.guess(others, (alsoWrong) =>
        run(() => {
          wrong();
          alsoWrong();
        }),
      ),
    );
  }

  async #guess<T>({ name, key, exempt }: Count, run: (wrong: () => void) => Promise<T>): Promise<T> {
    const local = this.#local[name];
    const id = `${name}:${key}`;
    let shared: Verdict | undefined;
    let windowEnd = 0;
    for (;;) {
      const wasOpen = this.#waiting.isOpen(id);
      const now = this.#clock();
      shared = this.shared?.working ? await this.shared.take(id, local.limit) : undefined;
      const verdict = shared ?? local.take(key, now);
      windowEnd = now + verdict.wait;
      if (verdict.allowed) break;
      if (exempt) return run(() => undefined);
      const undecided = wasOpen || this.#waiting.isOpen(id);
      if (undecided && (await this.#waiting.wait(id))) continue;
      this.#noted(name, verdict);
      throw rateLimitError(undecided ? SECOND : verdict.wait);
    }

    const settle = this.#waiting.open(id);
    let refund = true;
    try {
      return await run(() => {
        refund = false;
      });
    } finally {
      // To the counter and the window that it came from: any other would forgive a wrong guess.
      if (refund && !shared) local.giveBack(key, this.#clock(), windowEnd);
      else if (refund && this.#clock() < windowEnd - REFUND_MARGIN) await this.shared?.giveBack(id);
      settle();
    }
  }

  #noted(name: LimitName, verdict: Verdict): Verdict {
    if (!verdict.allowed) this.refusals.add(name);
    return verdict;
  }
}
