import { statSync } from "node:fs";
import { setImmediate as nextTurn } from "node:timers/promises";
import { messageOf, NarthexError } from "../../errors.js";
import { SECOND } from "../../time.js";
import type { Execute } from "./statements.js";
import { type ThreadOptions, WriterThread } from "./thread.js";

/** How long an unused thread keeps its memory, and how long after a failed start the next is tried. */
const REST = 30 * SECOND;

/** Lends the connection that writes, to one borrower at a time. */
export interface Writer {
  lend(borrow: (execute: Execute) => Promise<void>): Promise<void>;
  /** Calls `closeOthers` at a moment that leaves no doubt about which connection closes last. */
  close(closeOthers: () => void): Promise<void>;
}

export function localWriter(execute: Execute): Writer {
  return { lend: (borrow) => borrow(execute), close: async (closeOthers) => closeOthers() };
}

function identityOf(path: string): string {
  const { dev, ino } = statSync(path, { bigint: true });
  return `${dev}:${ino}`;
}

/** Has a thread only while there are writes. Where none can start, they go through `local`: slower, but as safe. */
export function threadedWriter(options: ThreadOptions, local: Execute): Writer {
  const { path } = options;
  const identity = identityOf(path);
  let thread: WriterThread | undefined;
  let idle: NodeJS.Timeout | undefined;
  let ending: Promise<unknown> | undefined;
  let nextStart = 0;

  async function start(): Promise<WriterThread | undefined> {
    if (performance.now() < nextStart) return undefined;
    try {
      // Or a revocation would go into one file while the checks read another.
      if (identityOf(path) !== identity) throw new Error("another file has taken the database's place");
      return await WriterThread.start(options);
    } catch (error) {
      const reason = messageOf(error instanceof NarthexError ? error.cause : error);
      const warning = `Narthex cannot start its writer thread, so token checks wait for the disk: ${reason}`;
      if (nextStart === 0) process.emitWarning(warning, { code: "NARTHEX_NO_WRITER_THREAD" });
      nextStart = performance.now() + REST;
      return undefined;
    }
  }

  function end(): void {
    if (thread && !thread.ended) ending = thread.close();
  }

  return {
    async lend(borrow) {
      clearTimeout(idle);
      if (!thread || thread.ended) thread = await start();
      // In a turn of its own, or the rest of the caller's code, or its promises, would run amid the transaction.
      if (options.unbroken) await nextTurn();
      await borrow(thread?.execute ?? local);
      idle = setTimeout(end, REST).unref();
    },
    async close(closeOthers) {
      clearTimeout(idle);
      await ending;
      closeOthers();
      end();
      await ending;
    },
  };
}
