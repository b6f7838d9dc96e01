import { availableParallelism } from "node:os";
import { unavailable } from "../errors.js";

// Hashes run on Node's thread pool. One thread stays free for DNS and files, or a flood would stall the database.
const AT_ONCE = Math.max(1, Math.min(availableParallelism(), (Number(process.env.UV_THREADPOOL_SIZE) || 4) - 1));
const MOST_WAITING = 64 * AT_ONCE;

const waiting: (() => void)[] = [];
let running = 0;

/** Runs a hash when its turn comes. A full queue answers 503, so a flood costs neither memory nor minutes. */
export async function queueHash<T>(hash: () => Promise<T>): Promise<T> {
  if (running < AT_ONCE) running++;
  else if (waiting.length < MOST_WAITING) await new Promise<void>((resolve) => waiting.push(resolve));
  else throw unavailable("The server is busy checking passwords. Try again shortly.");
  try {
    return await hash();
  } finally {
    const next = waiting.shift();
    if (next) next();
    else running--;
  }
}
