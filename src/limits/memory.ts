import type { Limit } from "./table.js";

export type CounterKey = string | number;

/** What a counter said to one request. */
export interface Verdict {
  readonly allowed: boolean;
  readonly most: number;
  readonly remaining: number;
  /** Milliseconds until the window closes. */
  readonly wait: number;
}

interface Window {
  count: number;
  readonly end: number;
}

/**
 * The counters of one limit. Windows live in two generations, and the older is dropped whole, which needs
 * no timer for each key and caps the memory that a flood of addresses can take.
 */
export class MemoryCounters {
  #young = new Map<CounterKey, Window>();
  #old = new Map<CounterKey, Window>();
  #youngUntil = 0;

  constructor(
    readonly limit: Limit,
    private readonly generationSize = 100_000,
  ) {}

  take(key: CounterKey, now: number): Verdict {
    const { most } = this.limit;
    const window = this.#find(key, now) ?? this.#open(key, now);
    const allowed = window.count < most;
    if (allowed) window.count++;
    return { allowed, most, remaining: most - window.count, wait: window.end - now };
  }

  giveBack(key: CounterKey, now: number): void {
    const window = this.#find(key, now);
    if (window && --window.count === 0) {
      this.#young.delete(key);
      this.#old.delete(key);
    }
  }

  #find(key: CounterKey, now: number): Window | undefined {
    const window = this.#young.get(key) ?? this.#old.get(key);
    return window && window.end > now ? window : undefined;
  }

  #open(key: CounterKey, now: number): Window {
    const window = { count: 0, end: now + this.limit.window };
    if (now >= this.#youngUntil || this.#young.size >= this.generationSize) {
      this.#old = this.#young;
      this.#young = new Map();
      this.#youngUntil = window.end;
    }
    this.#young.set(key, window);
    return window;
  }
}
