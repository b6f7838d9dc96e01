import type { Log } from "./log.js";

export interface Repeating {
  /** Ends the repetition, and waits for a run in progress. */
  stop(): Promise<void>;
}

/** Runs a background job again and again. Runs never overlap, never end the process, and never keep it alive. */
export function repeat(
  log: Log,
  name: string,
  pause: number,
  job: (stopped: AbortSignal) => Promise<unknown>,
  firstPause: number = pause,
): Repeating {
  const stopping = new AbortController();
  let running: Promise<void> | undefined;
  let failing = false;
  let timer = setTimeout(start, firstPause).unref();

  function start(): void {
    running = run();
  }

  async function run(): Promise<void> {
    try {
      await job(stopping.signal);
      failing = false;
    } catch (error) {
      if (!failing) log.warn({ error }, `${name} failed, and will be tried again`);
      failing = true;
    }
    if (!stopping.signal.aborted) timer = setTimeout(start, pause).unref();
  }

  return {
    async stop() {
      stopping.abort();
      clearTimeout(timer);
      await running;
    },
  };
}
