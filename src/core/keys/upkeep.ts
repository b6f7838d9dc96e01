import { setImmediate as nextTurn } from "node:timers/promises";
import { type Expression, type SqlBool, sql } from "kysely";
import { hasKeys } from "../../platform/settings/groups/access.js";
import type { Settings } from "../../platform/settings/schema.js";
import { deleteInBatches } from "../../platform/storage/prune.js";
import { DAY } from "../../platform/time.js";
import type { Context } from "../context.js";
import { liveAt } from "../tokens/expiry.js";
import { lockHolder } from "./lock.js";
import { queueKeyNotice } from "./notices.js";
import { keyRows, storedKey } from "./stored.js";
import { pruneUsage } from "./usage.js";

const WEEK = 7 * DAY;

/** Whether a key is in its last week, and was not yet when it was made or its holder was last told. */
function needsReminder(settings: Settings, now: number): Expression<SqlBool> {
  const { tokenExpiration: age } = settings;
  const endsBy = (time: Expression<number>): Expression<SqlBool> => {
    const own = sql<SqlBool>`(tokens.expires_at is not null and tokens.expires_at <= ${time})`;
    return age === null ? own : sql`(${own} or tokens.created_at + ${age} <= ${time})`;
  };
  const [soon, told] = [endsBy(sql.val(now + WEEK)), endsBy(sql`narthex_api_keys.reminded_at + ${WEEK}`)];
  return sql`${soon} and not ${told} and ${liveAt(settings, now)}`;
}

async function remindOfEnds(context: Context, stopped: AbortSignal): Promise<void> {
  const { settings, clock, store } = context;
  const now = clock();
  const due = needsReminder(settings, now);
  const next = keyRows(store.scan)
    .clearSelect()
    .select(["narthex_api_keys.id", "narthex_api_keys.user_id", "narthex_api_keys.org_id"])
    .where(due);
  for (let after = 0; ; ) {
    const keys = await next
      .where("narthex_api_keys.id", ">", after)
      .orderBy("narthex_api_keys.id")
      .limit(1000)
      .execute();
    if (keys.length === 0) return;
    for (const { id, ...holder } of keys) {
      if (stopped.aborted) return;
      await store.write(async (tx) => {
        // Again under the lock, since every instance runs this.
        await lockHolder(tx, holder);
        const row = await keyRows(tx).where("narthex_api_keys.id", "=", id).where(due).executeTakeFirst();
        if (!row) return;
        await tx.updateTable("narthex_api_keys").set({ reminded_at: now }).where("id", "=", id).execute();
        await queueKeyNotice(context, tx, "key-expiring", storedKey(row));
      });
      after = id;
      await nextTurn();
    }
  }
}

/** Deletes the keys whose secrets have been pruned, and old usage. Tells of the keys that have begun their last week. */
export async function lookAfterKeys(context: Context, stopped: AbortSignal): Promise<void> {
  const hasNoSecret = sql<SqlBool>`not exists (select 1 from tokens where key_id = narthex_api_keys.id)`;
  await deleteInBatches(context.store, "narthex_api_keys", "id", hasNoSecret, stopped);
  await pruneUsage(context, stopped);
  if (hasKeys(context.settings)) await remindOfEnds(context, stopped);
}
