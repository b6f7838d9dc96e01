import { sql } from "kysely";
import { deleteInBatches } from "../platform/storage/prune.js";
import { DAY, MINUTE } from "../platform/time.js";
import { pruneAudit } from "./audit.js";
import type { Context } from "./context.js";
import { pruneExpiredTokens } from "./tokens/prune.js";

// Deleting what has had its time. A clock that is far ahead would make that everything, so pruning keeps a time of
// its own. After a jump, that time catches up only while a process runs.

/** Longer than a weekend on which a machine is off. */
const LONGEST_GAP = 4 * DAY;
/** How many times as fast as real time it catches up. */
const CATCH_UP = 2;

type Prune = (context: Context, stopped: AbortSignal) => Promise<void>;

/** Deletes all that has had its time by the context's clock. */
export const pruneAll: Prune = async (context, stopped) => {
  const { store, clock } = context;
  await pruneAudit(context, stopped);
  await deleteInBatches(store, "narthex_one_time_secrets", "hash", sql`expires_at <= ${clock()}`, stopped);
  await deleteInBatches(store, "mail_sent", "address_key", sql`sent_at < ${clock() - MINUTE}`, stopped);
  await pruneExpiredTokens(context, stopped);
  for (const feature of context.features) await feature.prune?.(context, stopped);
};

export async function trustTime({ store }: Context, trusted_time: number): Promise<void> {
  await store.write((tx) =>
    tx
      .insertInto("narthex_pruning")
      .values({ only_row: 1, trusted_time })
      .onConflict((on) => on.column("only_row").doUpdateSet({ trusted_time }))
      .execute(),
  );
}

/** Gives a job that runs `prune` by pruning's own time. */
export function pruningJob(context: Context, prune: Prune): (stopped: AbortSignal) => Promise<void> {
  let lastRun: number | undefined;
  let warned = false;
  return async (stopped) => {
    const stored = await context.store.read.selectFrom("narthex_pruning").select("trusted_time").executeTakeFirst();
    const [now, thisRun] = [context.clock(), performance.now()];
    const trusted = stored?.trusted_time ?? now;
    const jumped = now - trusted > LONGEST_GAP;
    if (jumped && !warned) {
      const days = Math.floor((now - trusted) / DAY);
      const message = `The clock is ${days} days past the last pruning, so pruning leaves those days out until it has caught up`;
      context.log.warn({}, `${message}. If the clock is right, run: narthex confirm-clock`);
    }
    warned = jumped;

    const time = jumped ? Math.min(now, trusted + Math.floor(CATCH_UP * (thisRun - (lastRun ?? thisRun)))) : now;
    // It never goes back, and an ordinary start writes nothing.
    if (!stored || time - trusted > (lastRun === undefined ? DAY : 0)) await trustTime(context, time);
    lastRun = thisRun;
    await prune(jumped ? { ...context, clock: () => time } : context, stopped);
  };
}
