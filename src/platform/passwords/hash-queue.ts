import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { unavailable } from "../errors.js";
import { networkOf, UNKNOWN_ADDRESS } from "../limits/address.js";
import { MINUTE, SECOND } from "../time.js";

// Hashes run on Node's thread pool. One thread stays free for DNS and files, or a flood would stall the database.
const AT_ONCE = Math.max(1, Math.min(availableParallelism(), (Number(process.env.UV_THREADPOOL_SIZE) || 4) - 1));
const MOST_WAITING = 64 * AT_ONCE;
const MOST_HELD = 1000;
/** One turn in this many goes to whoever has waited longest, so that a mistyped password never means waiting for good. */
const OLDEST_EVERY = 8;
const FAILURES_KEPT_FOR = 15 * MINUTE;
const MOST_NETWORKS = 50_000;

interface Waiter {
  /** Its network's recent failures, plus the hashes that it already had in the queue. The lowest goes first. */
  readonly rank: number;
  /** With false, it has lost its place to another. */
  readonly wake: (admitted: boolean) => void;
}

/** In the order of arrival. */
const waiting: Waiter[] = [];
/** By network, in the order of their latest failure. */
const failures = new Map<string, { readonly count: number; readonly until: number }>();
/** The hashes that each network has waiting or running. */
const queued = new Map<string, number>();
let running = 0;
let held = 0;
let turns = 0;

function failuresOf(network: string): number {
  const found = failures.get(network);
  return found && found.until > performance.now() ? found.count : 0;
}

/** After a wrong password. A right one forgives nothing, or a guesser would log in to their own account in between. */
export function noteFailure(address: string): void {
  const [network, now] = [networkOf(address), performance.now()];
  const count = failuresOf(network) + 1;
  failures.delete(network);
  failures.set(network, { count, until: now + FAILURES_KEPT_FOR });
  for (const [oldest, { until }] of failures) {
    if (until > now && failures.size <= MOST_NETWORKS) break;
    failures.delete(oldest);
  }
}

function countQueued(network: string, change: number): void {
  const count = (queued.get(network) ?? 0) + change;
  if (count === 0) queued.delete(network);
  else queued.set(network, count);
}

/** Resolves with whether the hash may run. In a full queue, the latest arrival of the highest rank loses its place. */
function awaitTurn(rank: number): Promise<boolean> {
  return new Promise((wake) => {
    if (waiting.push({ rank, wake }) <= MOST_WAITING) return;
    const ranks = waiting.map((waiter) => waiter.rank);
    waiting.splice(ranks.lastIndexOf(Math.max(...ranks)), 1)[0]?.wake(false);
  });
}

function passTurn(): void {
  const ranks = waiting.map((waiter) => waiter.rank);
  const [next] = waiting.splice(++turns % OLDEST_EVERY === 0 ? 0 : ranks.indexOf(Math.min(...ranks)), 1);
  if (next) next.wake(true);
  else running--;
}

/** Slowly, because a flood sends its next guess as soon as it has an answer, and would crowd out token checks. */
async function refuse(): Promise<never> {
  if (held < MOST_HELD) {
    held++;
    await sleep(SECOND);
    held--;
  }
  throw unavailable("The server is busy checking passwords. Try again shortly.");
}

/**
 * Runs a hash when its turn comes. A full queue answers 503, so a flood costs neither memory nor minutes.
 * `address` is the client's. Calls that the host or a command makes have none, and count as one more network.
 */
export async function queueHash<T>(hash: () => Promise<T>, address = UNKNOWN_ADDRESS): Promise<T> {
  const network = networkOf(address);
  const rank = failuresOf(network) + (queued.get(network) ?? 0);
  countQueued(network, 1);
  if (running < AT_ONCE) running++;
  else if (!(await awaitTurn(rank))) {
    countQueued(network, -1);
    return refuse();
  }
  try {
    return await hash();
  } finally {
    countQueued(network, -1);
    passTurn();
  }
}
