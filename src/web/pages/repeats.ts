import type { FastifyRequest } from "fastify";
import { sha256 } from "../../platform/secrets.js";
import { MINUTE, SECOND } from "../../platform/time.js";
import type { Outcome } from "./declare.js";

/** What a form came to. */
export interface Result {
  readonly outcome: Outcome;
  readonly cookies: readonly string[];
}

const MOST = 500;
const DOUBLE_TAP = 10 * SECOND;
const RELOAD = 5 * MINUTE;

/**
 * A double tap or a reload sends a form again, and the browser shows only the last answer. So the very same request
 * gets the first one's result. That may hold a secret, and so stays in this process's memory.
 */
export class Repeats {
  readonly #recent = new Map<string, { result: Promise<Result>; until: number }>();

  constructor(private readonly clock: () => number) {}

  /** A form that is refused is forgotten. */
  async once({ url, ctx, headers, body }: FastifyRequest, run: () => Promise<Result>): Promise<Result> {
    for (const [key, { until }] of this.#recent) {
      if (until <= this.clock() || this.#recent.size > MOST) this.#recent.delete(key);
    }
    const key = sha256(JSON.stringify([url, ctx.address, headers.cookie, body]));
    const earlier = this.#recent.get(key);
    // A view is shown again only while its session lasts.
    if (earlier && (ctx.auth || "location" in (await earlier.result).outcome)) return earlier.result;

    const entry = { result: run(), until: Infinity };
    this.#recent.set(key, entry);
    try {
      const result = await entry.result;
      if ("body" in result.outcome) this.#recent.delete(key);
      entry.until = this.clock() + (ctx.auth && "content" in result.outcome ? RELOAD : DOUBLE_TAP);
      return result;
    } catch (error) {
      this.#recent.delete(key);
      throw error;
    }
  }
}
