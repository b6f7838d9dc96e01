import type { Context } from "../../core/context.js";
import { pruningJob } from "../../core/pruning.js";
import { SetupError } from "../../platform/errors.js";
import { DEFAULT_EVENTS, EVENT_PATTERNS, isEventPattern } from "../../platform/event-names.js";
import { repeat } from "../../platform/repeat.js";
import type { Store } from "../../platform/storage/store.js";
import { HOUR } from "../../platform/time.js";
import { awaitingFirstAttempts, hookReceiver } from "./on-event.js";
import { Sender } from "./sender.js";
import { attend, dropUnattended } from "./subscription.js";
import { webhookReceiver } from "./webhook.js";

export interface Delivering {
  /** What requests and library calls must write through, so that they wait for `onEvent`. */
  readonly store: Store;
  stop(): Promise<void>;
}

function readPatterns(events: unknown = DEFAULT_EVENTS): readonly string[] {
  if (Array.isArray(events) && events.length > 0 && events.every(isEventPattern)) return [...events];
  throw new SetupError(`events must be an array of one or more ${EVENT_PATTERNS}.`);
}

/** Starts delivering to the receivers that this process has. Their subscriptions exist once it returns. */
export async function startDelivering(context: Context): Promise<Delivering> {
  const { settings, hooks, log, store } = context;
  const { webhookUrl, webhookSecret } = settings;
  const webhook = webhookUrl && webhookSecret ? webhookReceiver(settings, webhookUrl, webhookSecret) : null;
  const hook = hooks.onEvent ? hookReceiver(hooks.onEvent, readPatterns(hooks.events)) : null;
  for (const receiver of [webhook, hook]) if (receiver) await attend(context, receiver);

  const hookSender = hook && new Sender(context, hook);
  const jobs = [
    hookSender,
    webhook && new Sender(context, webhook),
    repeat(log, "Dropping receivers that are gone", HOUR, pruningJob(context, dropUnattended), 0),
  ];
  return {
    store: hook && hookSender ? awaitingFirstAttempts(store, hook, hookSender) : store,
    stop: async () => void (await Promise.all(jobs.map((job) => job?.stop()))),
  };
}
