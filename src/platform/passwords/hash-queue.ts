import { availableParallelism } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { unavailable } from "../errors.js";
import { SECOND } from "../time.js";

// Hashes run on Node's thread pool. One thread stays free for DNS and files, or a flood would stall the database.
const AT_ONCE = Math.max(1, Math.min(availableParallelism(), (Number(process.env.UV_THREADPOOL_SIZE) || 4) - 1));
const MOST_WAITING = 64 * AT_ONCE;
const MOST_HELD = 1000;

const waiting: (() => void)[] = [];
let running = 0;
let held = 0;

/** Slowly, because a flood sends its next guess as soon as it has an answer, and would crowd out token checks. */
async function refuse(): Promise<never> {
  if (held < MOST_HELD) {
    held++;
    await sleep(SECOND);
    held--;
  }
  throw unavailable("The server is busy checking passwords. Try again shortly.");
}

/** Runs a hash when its turn comes. A full queue answers 503, so a flood costs neither memory nor minutes. */
export async function queueHash<T>(hash: () => Promise<T>): Promise<T> {
  if (running < AT_ONCE) running++;
  else if (waiting.length < MOST_WAITING) await new Promise<void>((resolve) => waiting.push(resolve));
  else return refuse();
  try {
    return await hash();
  } finally {
    const next = waiting.shift();
    if (next) next();
    else running--;
  }
}
