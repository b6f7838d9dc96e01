import { realpathSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { createPrivateFile, fileError, makePrivateFolder } from "../files.js";
import { MINUTE, SECOND } from "../time.js";
import { batched } from "./batch.js";
import { isForeign } from "./migrate.js";
import { queryBuilder } from "./queries.js";
import { tokenFinder } from "./sqlite/checks.js";
import Database from "./sqlite/driver.js";
import { executor, runner, whenUnlocked } from "./sqlite/statements.js";
import { type QueueLimits, WriteQueue } from "./sqlite/write-queue.js";
import { localWriter, threadedWriter } from "./sqlite/writer.js";
import type { Store, StoreOptions } from "./store.js";

const PRAGMAS = "pragma synchronous = full; pragma foreign_keys = on";
/** The thread's transactions are small, so they need little room, and nothing reaches the disk before their commit. */
const THREAD_PRAGMAS = `${PRAGMAS}; pragma temp_store = memory; pragma cache_size = -2000; pragma cache_spill = off`;

const SERVER_LIMITS: QueueLimits = { patience: 3 * SECOND, mostWaiting: 4096 };
const PATIENT_LIMITS: QueueLimits = { patience: MINUTE, mostWaiting: Infinity };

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

export async function openSqlite(path: string, { patient, hosted = false }: StoreOptions): Promise<Store> {
  const file = resolve(path);
  const { local, reader } = await connect(file);
  // A patient process answers no checks, and would only lose time to a thread.
  const writer = patient
    ? localWriter(executor(local))
    : threadedWriter({ path: realpathSync(file), pragmas: THREAD_PRAGMAS, unbroken: hosted }, executor(local));
  const queue = new WriteQueue(writer, patient ? PATIENT_LIMITS : SERVER_LIMITS);

  return {
    dialect: "sqlite",
    read: queryBuilder("sqlite", runner(reader)),
    scan: queryBuilder("sqlite", runner(reader)),
    write: (work) => queue.add((run) => work(queryBuilder("sqlite", run))),
    findToken: batched(tokenFinder(reader), 1),
    async recordUses(uses, now) {
      await queue.add((run) => run(RECORD_USES, [now, JSON.stringify(uses)]), true);
    },
    async close() {
      await queue.close();
      // The connection that closes last folds the log into the file, which only one that writes can do.
      await writer.close(() => {
        reader.close();
        local.close();
      });
    },
  };
}
