import type { Context } from "../../core/context.js";
import { messageOf } from "../../platform/errors.js";
import type { NarthexEvent } from "../../platform/hooks.js";
import { withoutTokens } from "../../platform/secrets.js";
import { SECOND } from "../../platform/time.js";
import type { Receiver } from "./receiver.js";
import { type Delivery, RETRY_FOR, type Result } from "./turn.js";

/** `onEvent` may throw anything, and this is stored and shown. */
function reasonOf(error: unknown): string {
  const message = error instanceof Error || typeof error === "string" ? messageOf(error) : "";
  const line = withoutTokens(String(message).slice(0, 1000)).replace(/\p{Cc}+/gu, " ");
  return line.slice(0, 200).trim() || "It failed, and gave no reason.";
}

/** Gives the function that makes one attempt, and never rejects. */
export function attempter(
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
