import { Argument, type Command } from "commander";
import type { Context } from "../../core/context.js";
import { NarthexError } from "../../platform/errors.js";
import { RECEIVER_NAMES, type ReceiverName } from "../../platform/storage/event-tables.js";
import { CLI, withContext } from "../open.js";
import { plural, print, printable, printList, tell } from "../output.js";

async function status(context: Context, json: boolean | undefined): Promise<void> {
  const { receiverStates } = await import("../../features/events/state.js");
  const states = await receiverStates(context);
  if (states.length === 0 && !json) {
    return tell("No receiver has a subscription. One starts when a process with NARTHEX_WEBHOOK_URL or onEvent does.");
  }
  await printList(states, json, {
    RECEIVER: (state) => state.name,
    STATUS: (state) => state.status,
    WAITING: (state) => state.waiting,
    FAILING: (state) => state.failing,
    "SET ASIDE": (state) => state.set_aside,
    EVENTS: (state) => state.events.join() || null,
  });
  for (const { name, failures } of json ? [] : states) {
    if (failures.length > 0) await print(`\nThe oldest failures of ${name}:`);
    for (const { id, event, attempts, next_attempt_at, error } of failures) {
      const next = next_attempt_at === null ? "set aside" : `next at ${next_attempt_at}`;
      await print(printable(`  ${id} ${event} (${plural(attempts, "attempt")}, ${next}): ${error}`));
    }
  }
}

async function retry(context: Context, receivers: readonly ReceiverName[]): Promise<void> {
  const { retryEvents } = await import("../../features/events/retry.js");
  let count = 0;
  for (const receiver of receivers) {
    const { set_aside, failing } = await retryEvents(context, CLI, receiver);
    count += set_aside + failing;
  }
  await print(`Queued ${plural(count, "event")} again`);
  if (count > 0) tell("A process with the setting delivers them. See: narthex events status");
}

async function discard(context: Context, receiver: ReceiverName): Promise<void> {
  const { discardEvents } = await import("../../features/events/retry.js");
  await print(`Discarded ${plural(await discardEvents(context, CLI, receiver), "event")}`);
}

async function drop(context: Context, receiver: ReceiverName): Promise<void> {
  const { dropSubscription } = await import("../../features/events/subscription.js");
  const count = await dropSubscription(context, CLI, receiver);
  if (count === undefined) throw new NarthexError("NOT_FOUND", `The receiver ${receiver} has no subscription.`);
  await print(`Dropped the subscription of ${receiver}, with ${plural(count, "undelivered event")}`);
}

export function addEventCommands(program: Command): void {
  const events = program.command("events").description("see and mend the delivery of events");
  const run = (work: (context: Context) => Promise<void>): Promise<void> => withContext(work, { existing: true });
  events
    .command("status")
    .description("show what waits for each receiver, and what has failed")
    .option("--json", "print JSON")
    .action(({ json }: { json?: boolean }) => run((context) => status(context, json)));
  events
    .command("retry")
    .description("queue the events that were set aside again, and try those that are failing now")
    .addArgument(new Argument("[receiver]", "only this one's").choices(RECEIVER_NAMES))
    .action((receiver?: ReceiverName) => run((context) => retry(context, receiver ? [receiver] : RECEIVER_NAMES)));
  events
    .command("discard")
    .description("give up the events that were set aside, and clear the report of a dropped subscription")
    .addArgument(new Argument("<receiver>").choices(RECEIVER_NAMES))
    .action((receiver: ReceiverName) => run((context) => discard(context, receiver)));
  events
    .command("drop")
    .description("stop queueing for a receiver whose setting you have removed, and give up all that waits for it")
    .addArgument(new Argument("<receiver>").choices(RECEIVER_NAMES))
    .action((receiver: ReceiverName) => run((context) => drop(context, receiver)));
}
