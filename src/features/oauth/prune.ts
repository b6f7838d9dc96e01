import { setImmediate as nextTurn } from "node:timers/promises";
import { sql } from "kysely";
import type { Actor } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { hasApps } from "../../platform/settings/groups/access.js";
import { deleteInBatches } from "../../platform/storage/prune.js";
import { DAY } from "../../platform/time.js";
import { finishDeletion } from "./clients.js";
import { endConnection, holdConnection } from "./connections.js";
import { MOST_UNAPPROVED } from "./registration.js";

/** An app keeps its registration, and may come back with it long after its last connection has ended. */
const UNUSED_CLIENT_STAYS = 365 * DAY;

const NOBODY: Actor = { type: "anonymous" };

async function endExpired(context: Context, stopped: AbortSignal): Promise<void> {
  const { store } = context;
  const now = context.clock();
  const expired = store.scan
    .selectFrom("narthex_app_connections")
    .select("id")
    .where("expires_at", "<=", now)
    .limit(500);
  for (let batch = await expired.execute(); batch.length > 0; batch = await expired.execute()) {
    for (const { id } of batch) {
      if (stopped.aborted) return;
      await store.write(async (tx) => {
        const held = await holdConnection(tx, id);
        if (held && held.connection.expires_at <= now)
          await endConnection(context, tx, id, { actor: NOBODY, reason: "expired" });
      });
      await nextTurn();
    }
  }
}

const IS_UNUSED = sql<boolean>`source <> 'owner'
  and not exists (select 1 from narthex_app_connections where narthex_app_connections.client_id = narthex_app_clients.client_id)`;

/** Their number is bounded as well as their age, since whoever can sign up can approve clients without end. */
async function deleteUnused({ store, clock }: Context, stopped: AbortSignal): Promise<void> {
  const lastToStay = await store.scan
    .selectFrom("narthex_app_clients")
    .select("approved_at")
    .where(IS_UNUSED)
    .where("approved_at", "is not", null)
    .orderBy("approved_at", "desc")
    .limit(1)
    .offset(MOST_UNAPPROVED - 1)
    .executeTakeFirst();
  const isOld = sql`coalesce(approved_at, created_at) < ${clock() - UNUSED_CLIENT_STAYS}`;
  const isSurplus = sql`approved_at < ${lastToStay?.approved_at ?? 0}`;
  await deleteInBatches(store, "narthex_app_clients", "id", sql`${IS_UNUSED} and (${isOld} or ${isSurplus})`, stopped);
}

export async function pruneApps(context: Context, stopped: AbortSignal): Promise<void> {
  const { settings, store } = context;
  const clients = store.scan.selectFrom("narthex_app_clients").select("client_id");
  if (!hasApps(settings) && !(await clients.limit(1).executeTakeFirst())) return;
  await endExpired(context, stopped);
  for (const { client_id } of await clients.where("deleted_at", "is not", null).execute()) {
    await finishDeletion(context, NOBODY, client_id, stopped);
  }
  await deleteUnused(context, stopped);
}
