import { executionAsyncResource } from "node:async_hooks";
import { setFlagsFromString } from "node:v8";

// For a process that is the server's alone. A host's is left as it is.

const kept: object[] = [];

/**
 * Keeps one of the objects that `process.nextTick` makes. An idle process has none, so V8 collects their hidden class,
 * and then builds them five times slower for good. Node's HTTP server makes several for each request.
 */
export function keepTicksFast(): void {
  process.nextTick(() => kept.push(executionAsyncResource()));
}

/**
 * V8 lets its heap grow to four times what is in use before it collects. With many tokens in use, each leaves a little
 * that lives for some seconds, so most of the server's memory would be garbage.
 */
export function keepHeapSmall(): void {
  setFlagsFromString("--heap-growing-percent=30");
}
