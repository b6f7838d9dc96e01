import { SECOND } from "../time.js";

const SHUTDOWN_GRACE = 2 * SECOND;

export class TookTooLong extends Error {}

export interface Deadline {
  /** In milliseconds. */
  readonly within: number;
  /** Cuts what is left to a short grace. */
  readonly stopped?: AbortSignal | undefined;
}

/** Stops waiting for `work` at the deadline. Its signal aborts when the wait is over, either way. */
export async function withDeadline<T>(
  what: string,
  { within, stopped }: Deadline,
  work: (over: AbortSignal) => T | Promise<T>,
): Promise<T> {
  const over = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_resolve, reject) => {
    const allow = (time: number): void => {
      clearTimeout(timer);
      timer = setTimeout(() => reject(new TookTooLong(`${what} took too long.`)), time);
    };
    allow(stopped?.aborted ? SHUTDOWN_GRACE : within);
    stopped?.addEventListener("abort", () => allow(SHUTDOWN_GRACE), { signal: over.signal });
  });
  try {
    return await Promise.race([work(over.signal), late]);
  } finally {
    clearTimeout(timer);
    over.abort();
  }
}
