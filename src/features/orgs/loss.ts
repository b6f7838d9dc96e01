import { sql } from "kysely";
import type { Actor } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { withdrawInvitations } from "../../core/invitations/send.js";
import { givableRoles } from "../../core/orgs/roles.js";
import { delegateKinds } from "../../core/tokens/delegation.js";
import { endDelegate, type Revocation } from "../../core/tokens/revoke.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { reportKeysAfterLoss, reportKeysOf } from "./keys.js";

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
  const theirs = tx.selectFrom("narthex_app_connections").select("id").where("user_id", "=", userId);
  for (const { id } of await theirs.where("org_id", "=", orgId).orderBy("id").execute()) {
    await endDelegate(context, tx, apps, id, revocation);
  }
}

/** Runs with the user and the organisation locked, once the membership has changed. */
export async function afterLoss(context: Context, tx: Db, actor: Actor, loss: Loss): Promise<void> {
  const { org, userId, now } = loss;
  const reason = now === null ? "member.removed" : "member.changed";
  const givable = now === null ? [] : givableRoles(context.settings, now);
  const beyond = givable.length > 0 ? sql`and role not in (${sql.join(givable)})` : sql``;
  await withdrawInvitations(context, tx, actor, sql`org_id = ${org.id} and sender_id = ${userId} ${beyond}`, reason);
  if (now === null) {
    // One that they never used, because the owner added them, would let them back in.
    const theirEmail = sql`(select email_key from users where id = ${userId})`;
    await withdrawInvitations(context, tx, actor, sql`org_id = ${org.id} and email_key = ${theirEmail}`, reason);
    await endConnections(context, tx, org.id, userId, { actor, reason });
  }
  await reportKeysAfterLoss(context, tx, loss);
}

/** A banned member keeps their role for the day that the ban is lifted. What they have handed on does not wait for that. */
export async function afterBan(context: Context, tx: Db, user: UserRow, actor: Actor): Promise<void> {
  await withdrawInvitations(context, tx, actor, sql`sender_id = ${user.id}`, "user.banned");
  await reportKeysOf(context, tx, user, "org-keys-left");
}
