import { AsyncLocalStorage } from "node:async_hooks";
import type { NarthexEvent } from "../../platform/hooks.js";
import { SECOND } from "../../platform/time.js";
import type { Receiver } from "./receiver.js";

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
