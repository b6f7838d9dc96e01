import { AsyncResource } from "node:async_hooks";
import { setImmediate as nextTurn } from "node:timers/promises";
import { codeOf } from "../../errors.js";
import { databaseFault, type Run } from "../queries.js";
import { BEGIN, COMMIT, ROLLBACK } from "./connection.js";
import type { Lender } from "./lender.js";
import { type Execute, whenUnlocked } from "./statements.js";

/** In milliseconds. A group takes no more writes after that, since its first write and token checks wait meanwhile. */
const LONGEST_GROUP = 10;
/** It takes this many all the same, or a busy machine would pay for a sync with every write. */
const SMALLEST_GROUP = 8;

/** A host's table may have a foreign key that only the commit checks, and one write would then fail its group. */
const FIND_DEFERRED = "select 1 from sqlite_schema where type = 'table' and sql like '%initially%deferred%' limit 1";

export interface QueueLimits {
  /** How many milliseconds a write waits for another process's lock. */
  readonly lockWait: number;
  readonly mostWaiting: number;
  /** Starts each transaction in a turn of its own, or the rest of a host's code, or its promises, would run amid it. */
  readonly hosted?: boolean | undefined;
}

interface Write {
  readonly deadline: number;
  /** The work is one statement, which the connection runs and commits without the caller. */
  readonly alone: boolean;
  work(run: Run): Promise<unknown>;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

/** Runs a work, and keeps whatever it has left running out of the next one's turn. */
async function attempt({ work }: Write, execute: Execute): Promise<PromiseSettledResult<unknown>> {
  let over = false;
  const run: Run = (sql, parameters) =>
    over ? Promise.reject(new Error("This transaction has ended.")) : execute({ sql, parameters });
  try {
    return { status: "fulfilled", value: await work(run) };
  } catch (reason) {
    return { status: "rejected", reason };
  } finally {
    over = true;
  }
}

/**
 * Group commit. The writes that are waiting run one after the other in one transaction, each behind a savepoint,
 * and share its sync. None is answered before the commit, not even with a refusal: that may rest on what it read
 * of an earlier one.
 */
export class WriteQueue {
  readonly #waiting: Write[] = [];
  #draining: Promise<void> | undefined;
  #closed = false;

  constructor(
    private readonly writer: Lender,
    private readonly limits: QueueLimits,
  ) {}

  add<T>(work: (run: Run) => Promise<T>, alone = false): Promise<T> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw databaseFault(new Error("it has been closed"));
      const { lockWait, mostWaiting } = this.limits;
      if (this.#waiting.length >= mostWaiting) throw databaseFault(new Error(`${mostWaiting} writes are waiting`));
      // Or the work would see the AsyncLocalStorage of whoever began its group.
      const caller = new AsyncResource("NarthexWrite");
      this.#waiting.push({
        deadline: performance.now() + lockWait,
        alone,
        work: (run) => caller.runInAsyncScope(work, undefined, run),
        resolve,
        reject,
      });
      this.#draining ??= this.#drain();
    });
  }

  /** Finishes the writes that it has, and takes no more. */
  async close(): Promise<void> {
    while (this.#draining) await this.#draining;
    this.#closed = true;
  }

  async #drain(): Promise<void> {
    while (this.#waiting.length > 0) {
      await this.writer.lend(async (execute) => {
        if (this.limits.hosted) await nextTurn();
        await (this.#waiting[0]?.alone ? this.#runAlone(execute) : this.#transact(execute));
      });
    }
    this.#draining = undefined;
  }

  async #runAlone(execute: Execute): Promise<void> {
    const { work, deadline, resolve, reject } = this.#waiting.shift() as Write;
    const run = async (): Promise<void> =>
      resolve(await work((sql, parameters) => execute({ sql, parameters, alone: true })));
    await whenUnlocked(run, () => performance.now() < deadline).catch(reject);
  }

  async #transact(execute: Execute): Promise<void> {
    try {
      await whenUnlocked(
        () => execute({ sql: BEGIN, parameters: [] }),
        (error) => this.#refuseOverdue(error),
      );
    } catch (error) {
      for (const { reject } of this.#waiting.splice(0)) reject(error);
      // In case that the last rollback failed.
      return void (await execute({ sql: ROLLBACK, parameters: [] }).catch(() => undefined));
    }

    const group: Write[] = [];
    try {
      const answers = await this.#fill(group, execute);
      await execute({ sql: COMMIT, parameters: [] });
      for (const answer of answers) answer();
    } catch (error) {
      await execute({ sql: ROLLBACK, parameters: [] }).catch(() => undefined);
      for (const { reject } of group) reject(error);
    }
  }

  /** Gives whether any write is left. */
  #refuseOverdue(error: unknown): boolean {
    const now = performance.now();
    while ((this.#waiting[0]?.deadline ?? now) < now) this.#waiting.shift()?.reject(error);
    return this.#waiting.length > 0;
  }

  /** Moves writes into the group and runs them. Gives their answers, or throws if the transaction is lost. */
  async #fill(group: Write[], execute: Execute): Promise<(() => void)[]> {
    const answers: (() => void)[] = [];
    const closesAt = performance.now() + LONGEST_GROUP;
    for (let write = this.#waiting.shift(); write; write = this.#waiting.shift()) {
      const { resolve, reject } = write;
      const isFirst = group.push(write) === 1;
      // The first does without, since a savepoint copies every page that changes and an import changes many.
      if (!isFirst) await execute({ sql: group.length > 2 ? "release work; savepoint work" : "savepoint work" });

      const outcome = await attempt(write, execute);
      if (outcome.status === "fulfilled") {
        answers.push(() => resolve(outcome.value));
      } else {
        const { reason } = outcome;
        if (isFirst) throw reason;
        await execute({ sql: "rollback to work" }).catch((error: unknown) => {
          throw codeOf(reason) === "UNAVAILABLE" ? databaseFault((reason as Error).cause) : error;
        });
        answers.push(() => reject(reason));
      }

      if (this.#waiting[0]?.alone !== false || (group.length >= SMALLEST_GROUP && performance.now() > closesAt)) break;
      if (isFirst && (await execute({ sql: FIND_DEFERRED, parameters: [] })).rows.length > 0) break;
    }
    return answers;
  }
}
