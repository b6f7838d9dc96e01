import { sql } from "kysely";
import { deleteInBatches } from "../platform/storage/prune.js";
import { DAY, MINUTE } from "../platform/time.js";
import { pruneAudit } from "./audit.js";
import type { Context } from "./context.js";
import type { Finding } from "./finding.js";
import { unsafe } from "./finding.js";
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
  await deleteInBatches(store, "one_time_secrets", "hash", sql`expires_at <= ${clock()}`, stopped);
  await deleteInBatches(store, "mail_sent", "address_key", sql`sent_at < ${clock() - MINUTE}`, stopped);
  await pruneExpiredTokens(context, stopped);
  for (const feature of context.features) await feature.prune?.(context, stopped);
};

/** The latest time that pruning has believed, or else the last at which anything was audited. */
async function trustedTime({ store, clock }: Context): Promise<number> {
  const stored = await store.read.selectFrom("pruning").select("trusted_time").executeTakeFirst();
  const newest = store.read.selectFrom("audit_log").select("created_at").orderBy("id", "desc").limit(1);
  return stored?.trusted_time ?? (await newest.executeTakeFirst())?.created_at ?? clock();
}

export async function trustTime({ store }: Context, trusted_time: number): Promise<void> {
  await store.write((tx) =>
    tx
      .insertInto("pruning")
      .values({ only_row: 1, trusted_time })
      .onConflict((on) => on.column("only_row").doUpdateSet({ trusted_time }))
      .execute(),
  );
}

function describeJump(gap: number): string | undefined {
  if (gap <= LONGEST_GAP) return undefined;
  return `The clock is ${Math.floor(gap / DAY)} days past the last time that Narthex can vouch for, so pruning leaves those days out until it has caught up.`;
}

export async function clockFindings(context: Context): Promise<Finding[]> {
  const jump = describeJump(context.clock() - (await trustedTime(context)));
  return jump ? [unsafe(`${jump} Set the clock, or confirm that it is right.`, "narthex confirm-clock")] : [];
}

/** Gives a job that runs `prune` by pruning's own time. */
export function pruningJob(context: Context, prune: Prune): (stopped: AbortSignal) => Promise<void> {
  let lastRun: number | undefined;
  let warned = false;
  return async (stopped) => {
    const [now, trusted, thisRun] = [context.clock(), await trustedTime(context), performance.now()];
    const jump = describeJump(now - trusted);
    if (jump && !warned) context.log.warn({}, `${jump} If the clock is right, run: narthex confirm-clock`);
    warned = jump !== undefined;
    const time = jump ? Math.min(now, trusted + Math.floor(CATCH_UP * (thisRun - (lastRun ?? thisRun)))) : now;
    // An ordinary start writes nothing.
    if (lastRun !== undefined || Math.abs(now - trusted) > DAY) await trustTime(context, time);
    lastRun = thisRun;
    await prune(jump ? { ...context, clock: () => time } : context, stopped);
  };
}
