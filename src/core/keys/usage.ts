import { sql } from "kysely";
import { dayOf } from "../../platform/storage/key-counts.js";
import { deleteInBatches } from "../../platform/storage/prune.js";
import { DAY, formatTime } from "../../platform/time.js";
import type { Context } from "../context.js";
import type { ApiKeyDay } from "./types.js";

const KEPT_DAYS = 30;

type Parts = Pick<Context, "clock" | "store">;

function keptDays(now: number): number[] {
  return Array.from({ length: KEPT_DAYS }, (_, index) => dayOf(now) - KEPT_DAYS + 1 + index);
}

/** What has been written of a key's requests, for every one of the last 30 days. */
export async function usageOf({ clock, store }: Parts, keyId: number): Promise<ApiKeyDay[]> {
  const days = keptDays(clock());
  const ofKey = store.read.selectFrom("narthex_key_usage").selectAll().where("key_id", "=", keyId);
  const rows = await ofKey.where("day", "in", days).execute();
  return days.map((day) => {
    const { requests = 0, limited = 0 } = rows.find((row) => row.day === day) ?? {};
    return { day: formatTime(day * DAY).slice(0, 10), requests, limited };
  });
}

/** A day at a time, so that every batch finds its rows by the primary key. */
export async function pruneUsage({ clock, store }: Parts, stopped: AbortSignal): Promise<void> {
  const tooOld = store.read.selectFrom("narthex_key_usage").where("day", "<=", dayOf(clock()) - KEPT_DAYS);
  while (!stopped.aborted) {
    const oldest = await tooOld.select("day").orderBy("day").limit(1).executeTakeFirst();
    if (!oldest) return;
    await deleteInBatches(store, "narthex_key_usage", "key_id", sql`day = ${oldest.day}`, stopped);
  }
}
