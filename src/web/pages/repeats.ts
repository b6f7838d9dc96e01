import type { FastifyRequest } from "fastify";
import type { Context } from "../../core/context.js";
import { sessionCookies } from "../../core/gate/credential.js";
import { sha256 } from "../../platform/secrets.js";
import { MINUTE, SECOND } from "../../platform/time.js";
import type { Outcome } from "./declare.js";

/** What a form came to. */
export interface Result {
  readonly outcome: Outcome;
  readonly cookies: readonly string[];
}

type Recent = Map<string, { result: Promise<Result>; until: number }>;

const MOST = 500;
const DOUBLE_TAP = 10 * SECOND;
const RELOAD = 5 * MINUTE;

/**
 * A double tap or a reload sends a form again, and the browser shows only the last answer. So the very same request
 * gets the first one's result. That may hold a secret, and so stays in this process's memory.
 */
export class Repeats {
  readonly #taps: Recent = new Map();
  /** What users were shown. Strangers can send forms too, and must not push these out. */
  readonly #views: Recent = new Map();

  constructor(private readonly context: Pick<Context, "settings" | "clock">) {}

  /** A session names its browser. The address and the app's own cookies may change before a reload. */
  #keyOf({ url, ctx, headers, body }: FastifyRequest): string {
    const { values } = sessionCookies(this.context.settings, headers.cookie, ctx.secure);
    const browser = values.length > 0 ? { values } : [ctx.address, headers.cookie];
    return sha256(JSON.stringify([url, browser, body]));
  }

  #prune(): void {
    const now = this.context.clock();
    for (const recent of [this.#taps, this.#views]) {
      for (const [key, { until }] of recent) if (until <= now || recent.size > MOST) recent.delete(key);
    }
  }

  /** A form that is refused is forgotten. */
  async once(request: FastifyRequest, run: () => Promise<Result>): Promise<Result> {
    this.#prune();
    const { auth } = request.ctx;
    const key = this.#keyOf(request);
    const earlier = this.#views.get(key) ?? this.#taps.get(key);
    // A view is shown again only while its session lasts.
    if (earlier && (auth || "location" in (await earlier.result).outcome)) return earlier.result;

    const result = run();
    this.#taps.set(key, { result, until: Infinity });
    let outcome: Outcome;
    try {
      ({ outcome } = await result);
    } finally {
      this.#taps.delete(key);
    }
    const now = this.context.clock();
    if (auth && "content" in outcome) this.#views.set(key, { result, until: now + RELOAD });
    else if (!("body" in outcome)) this.#taps.set(key, { result, until: now + DOUBLE_TAP });
    return result;
  }
}
