import { setImmediate as nextTurn } from "node:timers/promises";
import type { Expression, SqlBool } from "kysely";
import { sql } from "kysely";
import { deleteInBatches } from "../../platform/storage/prune.js";
import { DAY } from "../../platform/time.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import { lockUser } from "../users/user.js";
import { expiredBy } from "./expiry.js";
import { removable, removeEnded } from "./remove.js";
import { clearMassRevoked } from "./revoke-all.js";

const RETIRED_FOR = 90 * DAY;

type Parts = Pick<Context, "settings" | "clock" | "store">;

/** A few rows a transaction, by users in the order of their ids, so that a running server waits only briefly for locks. */
async function prune(
  context: Parts,
  ended: Expression<SqlBool>,
  actor?: Actor,
  stopped?: AbortSignal,
): Promise<number> {
  const { store } = context;
  await clearMassRevoked(context, stopped);
  const owners = removable(store.scan, ended).select("user_id").distinct().orderBy("user_id").limit(2000);
  let pruned = 0;
  for (let after = -1; ; ) {
    const left = (await owners.where("user_id", ">", after).execute()).map((row) => row.user_id);
    if (left.length === 0) return pruned;
    after = left.at(-1) as number;

    while (left.length > 0) {
      if (stopped?.aborted) return pruned;
      pruned += await store.write(async (tx) => {
        let count = 0;
        for (let turns = 0; turns < 25 && count < 250 && left[0] !== undefined; turns++) {
          await lockUser(tx, left[0]);
          const removed = await removeEnded(context, tx, left[0], ended);
          if (removed === 0) left.shift();
          count += removed;
        }
        if (actor && count > 0)
          await audit(context, tx, actor, { event: "token.pruned", userId: null, details: { count } });
        return count;
      });
      await nextTurn();
    }
  }
}

function forgetRetired({ clock, store }: Parts, stopped?: AbortSignal): Promise<void> {
  return deleteInBatches(store, "retired_tokens", "token_id", sql`rotated_at < ${clock() - RETIRED_FOR}`, stopped);
}

/** Deletes the tokens that expired over a day ago, by a setting too, and gives their number. */
export async function pruneTokens(context: Parts, actor: Actor): Promise<number> {
  const pruned = await prune(context, expiredBy(context.settings, context.clock() - DAY), actor);
  await forgetRetired(context);
  return pruned;
}

/** What a server does by itself. Unless told otherwise it leaves idle tokens, which a longer idle time would revive. */
export async function pruneExpiredTokens(context: Parts, stopped: AbortSignal): Promise<void> {
  const { tokenIdleExpiration, pruneIdleTokens } = context.settings;
  const expiry = {
    tokenExpiration: null,
    tokenIdleExpiration: pruneIdleTokens ? tokenIdleExpiration : null,
  };
  await prune(context, expiredBy(expiry, context.clock() - DAY), undefined, stopped);
  await forgetRetired(context, stopped);
}
