import { realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { createPrivateFile, fileError, makePrivateFolder } from "../files.js";
import { MINUTE, SECOND } from "../time.js";
import { AdvisedError } from "./advice.js";
import { batched } from "./batch.js";
import { isForeign } from "./migrate.js";
import { databaseFault, queryBuilder, runWork } from "./queries.js";
import { tokenFinder } from "./sqlite/checks.js";
import Database from "./sqlite/driver.js";
import { type Lender, lendHere, lendThread } from "./sqlite/lender.js";
import { executeHere, sqliteCodeOf, translate, whenUnlocked } from "./sqlite/statements.js";
import { type QueueLimits, WriteQueue } from "./sqlite/write-queue.js";
import type { Db, Store, StoreOptions } from "./store.js";
import { READ_LIMIT, SCAN_LIMIT } from "./store.js";

const PRAGMAS = "pragma synchronous = full; pragma foreign_keys = on";
/** The thread's transactions are small, so they need little room, and nothing reaches the disk before their commit. */
const THREAD_PRAGMAS = `${PRAGMAS}; pragma temp_store = memory; pragma cache_size = -2000; pragma cache_spill = off`;

const READER_PRAGMAS = "pragma cache_size = -2000";
/** No read of a file of 8 MB takes long enough to hold up the checks, so it is not worth a thread's memory. */
const SMALL_FILE_PAGES = 2000;

const SERVER_LIMITS: QueueLimits = { lockWait: 3 * SECOND, mostWaiting: 4096 };
const COMMAND_LIMITS: QueueLimits = { lockWait: MINUTE, mostWaiting: Infinity };

// A row in the narrow table proves that its token exists, which spares most uses a page of the wide one.
const RECORD_USES = `insert into token_usage (token_id, last_used_at, written_at, abilities)
  select j.value ->> 0, j.value ->> 1, ?, j.value ->> 2 from jsonb_each(?) j
  where exists (select 1 from token_usage where token_id = j.value ->> 0)
    or exists (select 1 from tokens where id = j.value ->> 0)
  on conflict (token_id) do update set last_used_at = max(last_used_at, excluded.last_used_at),
    written_at = excluded.written_at, abilities = abilities || excluded.abilities`;

function configure(connection: Database.Database): void {
  const tables = connection.prepare<[], string>("select name from sqlite_schema where type = 'table'").pluck().all();
  // The journal mode is stored in the file, and one that is about to be refused must stay as it is.
  if (!isForeign(tables)) connection.exec("pragma journal_mode = wal");
  // A connection joins a new log only by reading, and one that has not would leave it unfolded when it closes.
  connection.exec(`${PRAGMAS}; select count(*) from sqlite_schema`);
}

async function connect(path: string): Promise<{ local: Database.Database; reader: Database.Database }> {
  makePrivateFolder(dirname(path));
  createPrivateFile(path, "");
  let local: Database.Database | undefined;
  try {
    const opened = new Database(path, { timeout: 0 });
    local = opened;
    const deadline = performance.now() + 10 * SECOND;
    await whenUnlocked(
      () => configure(opened),
      () => performance.now() < deadline,
    );
    // A reader is held up only while another process recovers the log.
    return { local, reader: new Database(path, { readonly: true, timeout: 250 }) };
  } catch (error) {
    local?.close();
    throw fileError(`open the database ${path}`, error);
  }
}

/** SQLite gives its two further files the database's mode when it makes them, so mending that alone is not enough. */
function explainReadOnly(file: string, error: unknown): unknown {
  if (!sqliteCodeOf(error).startsWith("SQLITE_READONLY")) return error;
  const cause = `it is read-only. Let this user write to ${file}, ${file}-wal, ${file}-shm and their folder, and then restart`;
  return databaseFault(new AdvisedError({ cause }));
}

function sizeTest(reader: Database.Database): () => boolean {
  let small = true;
  return () => {
    try {
      small &&= Number(reader.pragma("page_count", { simple: true })) < SMALL_FILE_PAGES;
      return small;
    } catch (error) {
      throw translate(error);
    }
  };
}

/**
 * Token checks run on the calling thread. In a server, all else runs on threads, so that it cannot hold them up. A
 * command answers no checks, and would only lose time to threads.
 */
export async function openSqlite(path: string, options: StoreOptions): Promise<Store> {
  const { noTimeLimits: isCommand, hosted, writerThread = !hosted, mustNotWait } = options;
  const { local, reader } = await connect(resolve(path));
  const file = realpathSync(path);
  // To rename a column, SQLite compiles every view and trigger, and a host's may call functions that only the host has.
  // With this it passes over those that it cannot compile.
  if (options.migrates) local.unsafeMode().pragma("writable_schema = on");

  const [writeHere, readHere] = [executeHere(local), executeHere(reader)];
  // A host that wrote to the same file amid a transaction would wait for a lock that only its own thread can give up.
  const slice = hosted ? Infinity : 5;
  const writer =
    isCommand || !writerThread
      ? lendHere(writeHere)
      : lendThread({ path: file, pragmas: THREAD_PRAGMAS, readonly: false, slice, timeLimit: 5 * SECOND }, writeHere);
  const queue = new WriteQueue(writer, isCommand ? COMMAND_LIMITS : { ...SERVER_LIMITS, hosted });
  const enqueue: WriteQueue["add"] = (work, alone) =>
    queue.add(work, alone).catch((error) => Promise.reject(explainReadOnly(file, error)));

  const isSmall = isCommand ? () => true : sizeTest(reader);
  const readers: Lender[] = [];
  function readerWithin(timeLimit: number): Db {
    const lender = lendThread({ path: file, pragmas: READER_PRAGMAS, readonly: true, slice: 0, timeLimit }, readHere);
    readers.push(lender);
    return queryBuilder("sqlite", async (sql, parameters) => {
      if (!reader.open) throw databaseFault(new Error("it has been closed"));
      if (isSmall()) return readHere({ sql, parameters, alone: true });
      const startBy = process.hrtime.bigint() + BigInt(timeLimit) * 1_000_000n;
      return lender.lend((execute) => execute({ sql, parameters, alone: true, startBy }));
    });
  }

  return {
    dialect: "sqlite",
    read: readerWithin(READ_LIMIT),
    scan: readerWithin(SCAN_LIMIT),
    write: (work) => enqueue((run) => runWork("sqlite", run, work, mustNotWait)),
    findToken: batched(tokenFinder(reader, options.checksExtra), 1),
    async recordUses(uses, now) {
      await enqueue((run) => run(RECORD_USES, [now, JSON.stringify(uses)]), true);
    },
    async close() {
      await queue.close();
      await Promise.all(readers.map((lender) => lender.close()));
      // The connection that closes last folds the log into the file, which only one that writes can do.
      await writer.close(() => {
        reader.close();
        local.close();
      });
    },
  };
}
