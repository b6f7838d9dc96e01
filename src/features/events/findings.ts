import type { Context } from "../../core/context.js";
import type { Finding } from "../../core/finding.js";
import { DAY, HOUR } from "../../platform/time.js";
import { type ReceiverState, receiverStates } from "./state.js";
import { DROP_AFTER } from "./subscription.js";

const NAMES = {
  webhook: { receiver: "the webhook", setting: "NARTHEX_WEBHOOK_URL" },
  onEvent: { receiver: "onEvent", setting: "onEvent" },
};

function undelivered(message: string, command: string): Finding {
  return { kind: "undelivered_events", message, command: `narthex events ${command}`, fix: null };
}

function events(count: number): string {
  return `${count.toLocaleString("en")} ${count === 1 ? "event" : "events"}`;
}

function* findingsOf(state: ReceiverState, now: number): Generator<Finding> {
  const { name, status, attended_at, dropped_at, waiting, failing, set_aside, failures } = state;
  const { receiver, setting } = NAMES[name];
  const since = (time: string | null): number => (time === null ? 0 : now - Date.parse(time));
  const reason = (setAside: boolean): string => {
    const failure = failures.find(({ next_attempt_at }) => (next_attempt_at === null) === setAside);
    return failure ? ` Event ${failure.id}: ${failure.error}` : "";
  };

  if (status === "unattended" && since(attended_at) >= (waiting > 0 ? DAY : DROP_AFTER)) {
    yield undelivered(
      `No process with ${setting} has run since ${attended_at.slice(0, 10)}, which leaves ${events(waiting)} waiting. Start one, or drop the subscription if the receiver is gone. After 30 days it is dropped anyway.`,
      `drop ${name}`,
    );
  }
  if (failing > 0 && since(state.oldest_waiting_at) >= HOUR) {
    yield undelivered(
      `Delivery to ${receiver} is failing for ${events(failing)}, and has fallen over an hour behind.${reason(false)}`,
      `retry ${name}`,
    );
  }
  if (set_aside > 0) {
    yield undelivered(
      `${events(set_aside)} for ${receiver} failed for three days, and ${set_aside === 1 ? "is" : "are"} set aside.${reason(true)}`,
      `retry ${name}`,
    );
  }
  if (dropped_at !== null) {
    yield undelivered(
      `The subscription of ${receiver} was dropped on ${dropped_at.slice(0, 10)}, after 30 days without a process that has ${setting}. It has missed events: compare its data with the audit log, then clear this report.${set_aside > 0 ? " That also gives up the events that are set aside, so retry those first." : ""}`,
      `discard ${name}`,
    );
  }
}

export async function eventFindings(context: Pick<Context, "clock" | "store" | "settings">): Promise<Finding[]> {
  return (await receiverStates(context)).flatMap((state) => [...findingsOf(state, context.clock())]);
}
