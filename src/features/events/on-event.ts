import { AsyncLocalStorage } from "node:async_hooks";
import { collectAudited } from "../../core/audit.js";
import { matchesEvent } from "../../platform/event-names.js";
import type { NarthexEvent } from "../../platform/hooks.js";
import type { Db, Store } from "../../platform/storage/store.js";
import { SECOND } from "../../platform/time.js";
import { atMost } from "./bell.js";
import { oldestOfUser, queueOf } from "./queue.js";
import type { Sender } from "./sender.js";
import type { Receiver } from "./subscription.js";

export interface HookReceiver extends Receiver {
  /** Whether the code that asks was called, however indirectly, by `onEvent`. */
  isCaller(): boolean;
}

export function hookReceiver(onEvent: (event: NarthexEvent) => unknown, patterns: readonly string[]): HookReceiver {
  const current = new AsyncLocalStorage<object>();
  const calls = new Set<object>();
  return {
    name: "onEvent",
    patterns,
    timeLimit: 30 * SECOND,
    async send(event, signal) {
      const call = {};
      function forget(): void {
        calls.delete(call);
        // Before Node 24 a storage that is in use slows every promise of the process, and so every token check.
        if (calls.size === 0) current.disable();
      }
      calls.add(call);
      signal.addEventListener("abort", forget);
      try {
        await current.run(call, onEvent, event);
      } finally {
        forget();
      }
    },
    isCaller: () => calls.has(current.getStore() ?? {}),
  };
}

const LONGEST_WAIT = 2 * SECOND;
/** For when another instance delivers. */
const POLL = 50;
/** Of a change that has a great many events, the last are delivered last. */
const MOST_AWAITED = 100;

/** A store whose writes return once `onEvent` has had its first attempt at their events, or after two seconds. */
export function awaitingFirstAttempts(store: Store, receiver: HookReceiver, sender: Sender): Store {
  async function firstAttempts(ids: number[]): Promise<void> {
    const deadline = performance.now() + LONGEST_WAIT;
    // Behind an event that has failed, no attempt is about to come.
    const untried = queueOf(store.read, receiver.name)
      .select("event_id")
      .where("event_id", "in", ids)
      .where((row) => row(oldestOfUser(row).select("head.attempts"), "=", 0))
      .limit(1);
    sender.wake();
    do {
      await sender.progress.sleep(POLL);
    } while (!sender.stopping && performance.now() < deadline && (await untried.executeTakeFirst()));
  }

  async function write<T>(work: (tx: Db) => Promise<T>): Promise<T> {
    // What `onEvent` causes for its own user is delivered only after it has returned.
    if (receiver.isCaller()) return store.write(work);
    const { result, audited } = await store.write((tx) => collectAudited(tx, work));
    const ids = audited.filter(({ event }) => matchesEvent(receiver.patterns, event)).map(({ id }) => id);
    if (ids.length > 0) await atMost(LONGEST_WAIT, firstAttempts(ids.slice(-MOST_AWAITED))).catch(() => undefined);
    return result;
  }

  return { ...store, write };
}
