import { setTimeout as sleep } from "node:timers/promises";
import { SetupError } from "../../platform/errors.js";
import type { Log } from "../../platform/log.js";
import { AdvisedError } from "../../platform/storage/advice.js";
import { SECOND } from "../../platform/time.js";

/** Less than the 30 seconds after which Kubernetes, by default, restarts a container that does not answer. */
const MOST_SECONDS = 20;
const PAUSE = SECOND / 2;

function isTransient(error: unknown): error is SetupError {
  return error instanceof SetupError && error.cause instanceof AdvisedError && error.cause.advice.transient === true;
}

/**
 * Repeats `start` for a while if it cannot open the database because that is not up yet, unless stopped meanwhile.
 * `whenStopped` is called only once there is a wait, so that a signal still ends a long migration at once.
 */
export async function waitForDatabase(
  start: () => Promise<unknown>,
  log: Log,
  whenStopped: () => Promise<string>,
): Promise<void> {
  const deadline = performance.now() + MOST_SECONDS * SECOND;
  for (let attempt = 1; ; attempt++) {
    try {
      await start();
      return;
    } catch (error) {
      if (!isTransient(error) || performance.now() > deadline) throw error;
      if (attempt === 1) log.warn({ reason: error.message }, `Waiting up to ${MOST_SECONDS} s for the database`);
    }
    const signal = await Promise.race([whenStopped(), sleep(PAUSE)]);
    if (signal) return log.info({ signal }, "Shutting down");
  }
}
