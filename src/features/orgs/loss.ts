import { sql } from "kysely";
import type { Actor } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { delegateKinds } from "../../core/tokens/delegation.js";
import { endDelegate, type Revocation } from "../../core/tokens/revoke.js";
import type { Db } from "../../platform/storage/store.js";

// What else ends when a member leaves, or gets another role.

export interface Loss {
  readonly org: { readonly id: number; readonly name: string };
  readonly userId: number;
  readonly before: string;
  /** Null if they are no longer a member. */
  readonly now: string | null;
}

/** Disconnects the apps that act for a locked user in an organisation. */
export async function endConnections(
  context: Context,
  tx: Db,
  orgId: number,
  userId: number,
  revocation: Revocation,
): Promise<void> {
  const apps = delegateKinds(context).find(({ name }) => name === "apps");
  if (!apps) return;
  const { rows } = await sql<{ id: number }>`select id from app_connections
    where org_id = ${orgId} and user_id = ${userId} order by id`.execute(tx);
  for (const { id } of rows) await endDelegate(context, tx, apps, id, revocation);
}

/** Runs with the user and the organisation locked, once the membership has changed. */
export async function afterLoss(context: Context, tx: Db, actor: Actor, loss: Loss): Promise<void> {
  const { org, userId, now } = loss;
  if (now === null) await endConnections(context, tx, org.id, userId, { actor, reason: "member.removed" });
}
