import { isIPv4 } from "node:net";
import { randomSecret, sha256 } from "../secrets.js";
import { ipv4Number } from "./address.js";
import type { Limit } from "./table.js";
import { Windows } from "./windows.js";

export type CounterKey = string | number;

/** What a counter said to one request. */
export interface Verdict {
  readonly allowed: boolean;
  readonly most: number;
  readonly remaining: number;
  /** Milliseconds until the window closes. */
  readonly wait: number;
}

const SALT = randomSecret();

/** A user's id or an IPv4 address as it is. For other text, 52 bits of a hash that no caller can steer. */
function numberOf(key: CounterKey): number {
  if (typeof key === "number") return key;
  return isIPv4(key) ? ipv4Number(key) : -1 - Number.parseInt(sha256(SALT + key).slice(0, 13), 16);
}

/**
 * The counters of one limit. Windows live in two generations, and the older is dropped whole, which needs
 * no timer for each key and caps the memory that a flood of addresses can take.
 */
export class MemoryCounters {
  #young = new Windows();
  #old = new Windows();
  #youngUntil = 0;

  constructor(
    readonly limit: Limit,
    private readonly generationSize = 100_000,
  ) {}

  take(key: CounterKey, now: number, most: number = this.limit.most): Verdict {
    const { window } = this.limit;
    const number = numberOf(key);
    const found = this.#find(number, now);
    if (!found) {
      this.#open(number, now);
      return { allowed: true, most, remaining: most - 1, wait: window };
    }
    const { windows, slot } = found;
    const allowed = windows.count(slot) < most;
    if (allowed) windows.setCount(slot, windows.count(slot) + 1);
    return { allowed, most, remaining: Math.max(0, most - windows.count(slot)), wait: windows.end(slot) - now };
  }

  /** Takes a count back, if the window that ends at `end` is still the key's. */
  giveBack(key: CounterKey, now: number, end: number): void {
    const found = this.#find(numberOf(key), now);
    if (!found || found.windows.end(found.slot) !== end) return;
    const { windows, slot } = found;
    windows.setCount(slot, windows.count(slot) - 1);
    // So that guesses which cost nothing cannot push out the counts of those that were wrong.
    if (windows.count(slot) === 0) windows.remove(slot);
  }

  #find(key: number, now: number): { windows: Windows; slot: number } | undefined {
    const young = this.#young.slotOf(key);
    if (this.#young.end(young) > now) return { windows: this.#young, slot: young };
    const old = this.#old.slotOf(key);
    return this.#old.end(old) > now ? { windows: this.#old, slot: old } : undefined;
  }

  #open(key: number, now: number): void {
    const end = now + this.limit.window;
    if (now >= this.#youngUntil || this.#young.size >= this.generationSize) {
      [this.#old, this.#young] = [this.#young, this.#old];
      this.#young.clear();
      this.#youngUntil = end;
    }
    this.#young.open(key, 1, end);
  }
}
