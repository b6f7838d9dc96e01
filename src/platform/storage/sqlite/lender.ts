import { statSync } from "node:fs";
import { messageOf, NarthexError } from "../../errors.js";
import { SECOND } from "../../time.js";
import type { Execute } from "./statements.js";
import type { ThreadOptions } from "./thread.js";
import { SqliteThread } from "./thread.js";

/** How long an unused thread keeps its memory, and how long after a failed start the next is tried. */
const REST = 30 * SECOND;

/** Lends a connection. */
export interface Lender {
  lend<T>(borrow: (execute: Execute) => Promise<T>): Promise<T>;
  /** Calls `closeOthers` at a moment that leaves no doubt about which connection closes last. */
  close(closeOthers?: () => void): Promise<void>;
}

export function lendHere(execute: Execute): Lender {
  return { lend: (borrow) => borrow(execute), close: async (closeOthers) => closeOthers?.() };
}

function identityOf(path: string): string {
  const { dev, ino } = statSync(path, { bigint: true });
  return `${dev}:${ino}`;
}

/** Has a thread only while there is work. Where none can start, the work goes through `here`: slower, but as safe. */
export function lendThread(options: ThreadOptions, here: Execute): Lender {
  const { path, readonly } = options;
  const identity = identityOf(path);
  let thread: SqliteThread | undefined;
  let starting: Promise<void> | undefined;
  let ending: Promise<unknown> | undefined;
  let idle: NodeJS.Timeout | undefined;
  let borrowers = 0;
  let nextStart = 0;

  async function start(): Promise<void> {
    thread = undefined;
    if (performance.now() < nextStart) return;
    try {
      // Or a revocation would go into one file while the checks read another.
      if (identityOf(path) !== identity) throw new Error("another file has taken the database's place");
      thread = await SqliteThread.start(options);
    } catch (error) {
      const reason = messageOf(error instanceof NarthexError ? error.cause : error);
      const [role, cause] = readonly ? ["reader", "long reads"] : ["writer", "the disk"];
      const warning = `Narthex cannot start its ${role} thread, so token checks wait for ${cause}: ${reason}`;
      if (nextStart === 0) process.emitWarning(warning, { code: `NARTHEX_NO_${role.toUpperCase()}_THREAD` });
      nextStart = performance.now() + REST;
    }
  }

  function end(): void {
    if (thread && !thread.ended) ending = thread.close();
  }

  return {
    async lend(borrow) {
      clearTimeout(idle);
      borrowers++;
      try {
        if (!thread || thread.ended) {
          starting ??= start().finally(() => {
            starting = undefined;
          });
          await starting;
        }
        return await borrow(thread?.execute ?? here);
      } finally {
        if (--borrowers === 0) idle = setTimeout(end, REST).unref();
      }
    },
    async close(closeOthers) {
      await starting;
      nextStart = Infinity;
      clearTimeout(idle);
      await ending;
      closeOthers?.();
      end();
      await ending;
    },
  };
}
