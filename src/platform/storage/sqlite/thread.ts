import { setImmediate as nextTurn } from "node:timers/promises";
import type { QueryResult } from "kysely";
import { SECOND } from "../../time.js";
import { databaseFault } from "../queries.js";
import { THREAD_PROGRAM } from "./connection.generated.js";
import {
  BEGIN,
  CLOSE,
  COMMIT,
  OPEN,
  REPLIED,
  type Reply,
  ROLLBACK,
  SENT,
  type Statement,
  type ThreadData,
} from "./connection.js";
import Database from "./driver.js";
import { type Execute, queryResultOf, translate } from "./statements.js";

export interface ThreadOptions {
  readonly path: string;
  readonly pragmas: string;
  readonly readonly: boolean;
  /** For how many milliseconds on end the caller waits for a transaction's statements, before its event loop gets a turn. */
  readonly slice: number;
  /** A thread that has not answered for this long is taken to hang. */
  readonly timeLimit: number;
}

interface Awaited {
  resolve(result: QueryResult<unknown>): void;
  reject(error: unknown): void;
}

// Not imported, because bundlers rewrite the uses of these two that they can see.
const threads = process.getBuiltinModule("node:worker_threads");
const modules = process.getBuiltinModule("node:module");

/** The very copy that this thread uses: two copies of SQLite in one process would drop each other's locks. */
function driverFile(): string {
  const loaded = Object.values(modules.createRequire(process.execPath).cache);
  const driver = loaded.find((module) => module?.exports === Database);
  if (!driver) throw new Error("better-sqlite3 is inside a bundle, so list it as an external package");
  return driver.filename;
}

/**
 * A connection on a thread of its own.
 *
 * A statement takes microseconds, but a turn of a busy event loop takes milliseconds, and all writes wait for
 * each other. So within a transaction the caller waits for a reply on the spot, though never for a commit.
 */
export class SqliteThread {
  static readonly #running = new Set<SqliteThread>();

  readonly #channel = new threads.MessageChannel();
  readonly #counts = new Int32Array(new SharedArrayBuffer(8));

  readonly #awaited: Awaited[] = [];
  #received = 0;
  #sliceEnd = 0;
  /** Runs while a reply is awaited. Only then does the port keep the process alive. */
  #watchdog: NodeJS.Timeout | undefined;
  /** Set while the thread hangs, and for good once it has ended. */
  #fault: Error | undefined;
  #ended = false;

  static async start(options: ThreadOptions): Promise<SqliteThread> {
    const thread = new SqliteThread(options);
    try {
      await thread.execute({ sql: OPEN, parameters: [options.pragmas] });
      return thread;
    } catch (error) {
      await thread.close();
      throw error;
    }
  }

  /** `process.exit` stops threads where they are, and better-sqlite3 aborts the process if that is amid an error. */
  static #finishAll(): void {
    for (const thread of SqliteThread.#running) {
      const sent = (thread.#received + thread.#awaited.length) | 0;
      for (
        let count = Atomics.load(thread.#counts, REPLIED);
        count !== sent;
        count = Atomics.load(thread.#counts, REPLIED)
      ) {
        if (Atomics.wait(thread.#counts, REPLIED, count, thread.options.timeLimit) === "timed-out") break;
      }
    }
  }

  private constructor(private readonly options: ThreadOptions) {
    const { path, readonly } = options;
    const { port1, port2 } = this.#channel;
    const workerData: ThreadData = {
      driver: driverFile(),
      path,
      readonly,
      port: port2,
      counts: this.#counts,
    };
    let cause: unknown = new Error("its thread has ended");
    new threads.Worker(THREAD_PROGRAM, {
      eval: true,
      workerData,
      transferList: [port2],
      // Without the host's flags and preloaded modules.
      execArgv: [],
      env: {},
      resourceLimits: { maxYoungGenerationSizeMb: 1 },
    })
      .on("error", (error) => {
        cause = error;
      })
      .on("exit", () => nextTurn().then(() => this.#end(cause)))
      .unref();
    // Node empties a port in one go, so a reply that led straight to the next statement could starve all else.
    port1.on("message", (reply: Reply) => nextTurn().then(() => this.#resume(reply))).unref();
    if (SqliteThread.#running.add(this).size === 1) process.on("exit", SqliteThread.#finishAll);
  }

  get ended(): boolean {
    return this.#ended;
  }

  readonly execute: Execute = (statement) =>
    new Promise((resolve, reject) => {
      if (this.#fault) throw this.#fault;
      const { sql, alone } = statement;
      if (sql === BEGIN) this.#sliceEnd = performance.now() + this.options.slice;
      const ends = alone || sql === COMMIT || sql === ROLLBACK;
      const left = ends || sql === OPEN ? 0 : this.#sliceEnd - performance.now();
      this.#send(statement, { resolve, reject });
      const reply =
        left > 0 && this.#awaited.length === 1 ? this.#waitHere(Math.min(left, this.options.timeLimit)) : undefined;
      if (reply === undefined) this.#watch();
      else this.#settle(reply);
    });

  /** Does not wait for a thread that hangs. That one closes its connection when it comes to. */
  close(): Promise<unknown> {
    this.#ended = true;
    return new Promise((resolve) => {
      this.#send({ sql: CLOSE }, { resolve, reject: resolve });
      if (this.#fault) resolve(undefined);
      else this.#watch();
    });
  }

  #send(statement: Statement, awaited: Awaited): void {
    this.#channel.port1.postMessage(statement);
    this.#awaited.push(awaited);
    Atomics.add(this.#counts, SENT, 1);
    Atomics.notify(this.#counts, SENT);
  }

  /** The thread counts a reply after it has sent it, so a change of the count may still be the reply before. */
  #waitHere(milliseconds: number): Reply | undefined {
    const deadline = performance.now() + milliseconds;
    for (;;) {
      const count = Atomics.load(this.#counts, REPLIED);
      const received = threads.receiveMessageOnPort(this.#channel.port1);
      const left = deadline - performance.now();
      if (received || left <= 0) return received?.message as Reply | undefined;
      Atomics.wait(this.#counts, REPLIED, count, left);
    }
  }

  #resume(reply: Reply): void {
    this.#sliceEnd = performance.now() + this.options.slice;
    this.#unwatch();
    this.#settle(reply);
    if (this.#awaited.length > 0 && !this.#fault) this.#watch();
  }

  #settle(reply: Reply): void {
    this.#received = (this.#received + 1) | 0;
    const awaited = this.#awaited.shift();
    if (Array.isArray(reply) || typeof reply === "number") awaited?.resolve(queryResultOf(reply));
    else awaited?.reject(translate(Object.assign(new Error(reply.message), { code: reply.code })));
  }

  #watch(): void {
    const received = this.#received;
    this.#channel.port1.ref();
    this.#watchdog ??= setTimeout(() => {
      // It may be this thread that stood still, with the reply at its door. The count can also lag one behind.
      if (((Atomics.load(this.#counts, REPLIED) - received) | 0) > 0) this.#watchdog?.refresh();
      else this.#giveUp();
    }, this.options.timeLimit);
  }

  #unwatch(): void {
    this.#channel.port1.unref();
    clearTimeout(this.#watchdog);
    this.#watchdog = undefined;
  }

  #fail(cause: unknown): void {
    this.#unwatch();
    this.#fault = databaseFault(cause);
    for (const { reject } of this.#awaited) reject(this.#fault);
  }

  /** Refuses all work until the thread has come to, and has dropped what was left of its transaction. */
  #giveUp(): void {
    this.#fail(
      new Error(
        `one statement has taken over ${this.options.timeLimit / SECOND} seconds: it covers too many rows, or the disk hangs`,
      ),
    );
    const recover = (): void => {
      if (!this.#ended) this.#fault = undefined;
    };
    this.#send({ sql: ROLLBACK }, { resolve: recover, reject: recover });
  }

  #end(cause: unknown): void {
    this.#ended = true;
    this.#fail(cause);
    SqliteThread.#running.delete(this);
    if (SqliteThread.#running.size === 0) process.off("exit", SqliteThread.#finishAll);
  }
}
