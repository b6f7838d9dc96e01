import { setImmediate as nextTurn } from "node:timers/promises";
import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { lockUsers } from "../../core/orgs/hold.js";
import { delegateKinds } from "../../core/tokens/delegation.js";
import { endDelegates, type Revocation } from "../../core/tokens/revoke.js";
import { lockUser } from "../../core/users/user.js";
import type { Db } from "../../platform/storage/store.js";
import { changeOrg, type Who } from "./access.js";
import { endConnections } from "./loss.js";

// One short write marks an organisation as deleted, which the token check sees at once. Its rows then go in batches.
// Pruning finishes what a crash has left.

const ROWS_AT_ONCE = 500;
const USERS_AT_ONCE = 20;
const PRUNING: Actor = { type: "library" };

/** Each step gives false once it has nothing left to do. */
type Step = (context: Context, tx: Db, orgId: number, revocation: Revocation) => Promise<boolean>;

function lockDeleted(tx: Db, orgId: number): Promise<{ account_id: number | null } | undefined> {
  return tx.selectFrom("narthex_orgs").select("account_id").where("id", "=", orgId).forNoKeyUpdate().executeTakeFirst();
}

// A user's apps and the invitations that they sent change only under that user's lock.

const disconnectApps: Step = async (context, tx, orgId, revocation) => {
  const some = tx
    .selectFrom("narthex_app_connections")
    .select("user_id")
    .where("org_id", "=", orgId)
    .limit(USERS_AT_ONCE);
  const users = await lockUsers(
    tx,
    (await some.execute()).map(({ user_id }) => user_id),
  );
  for (const userId of users.keys()) await endConnections(context, tx, orgId, userId, revocation);
  return users.size > 0;
};

const deleteInvitations: Step = async (_, tx, orgId) => {
  const all = tx.selectFrom("narthex_invitations").where("org_id", "=", orgId);
  const senderId = (await all.select("sender_id").limit(1).executeTakeFirst())?.sender_id;
  if (!senderId) return false;
  await lockUser(tx, senderId);
  const some = all.select("id").where("sender_id", "=", senderId).limit(ROWS_AT_ONCE);
  await tx.deleteFrom("narthex_invitations").where("id", "in", some).execute();
  return true;
};

const deleteMembers: Step = async (_, tx, orgId) => {
  await lockDeleted(tx, orgId);
  const some = tx.selectFrom("narthex_org_members").select("id").where("org_id", "=", orgId).limit(ROWS_AT_ONCE);
  const { numDeletedRows } = await tx.deleteFrom("narthex_org_members").where("id", "in", some).executeTakeFirst();
  return numDeletedRows >= ROWS_AT_ONCE;
};

const deleteRow: Step = async (_, tx, orgId) => {
  const accountId = (await lockDeleted(tx, orgId))?.account_id;
  if (accountId) await tx.deleteFrom("users").where("id", "=", accountId).execute();
  await tx.deleteFrom("narthex_orgs").where("id", "=", orgId).execute();
  return false;
};

/** It never rejects: the organisation is gone for everybody, whether or not its rows are. */
async function clear(context: Context, actor: Actor, orgId: number, stopped?: AbortSignal): Promise<void> {
  const revocation = { actor, reason: "org.deleted" };
  try {
    for (const step of [disconnectApps, deleteInvitations, deleteMembers, deleteRow]) {
      while (!stopped?.aborted && (await context.store.write((tx) => step(context, tx, orgId, revocation)))) {
        await nextTurn();
      }
    }
  } catch (error) {
    const message = "Rows of a deleted organisation are left, perhaps for a foreign key of yours. Pruning tries again";
    context.log.warn({ error, org_id: orgId }, message);
  }
}

export async function deleteOrg(context: Context, who: Who, orgId: number): Promise<void> {
  const actor = await changeOrg(
    context,
    who,
    orgId,
    { needs: "org:manage", confirmed: true },
    async (tx, { actor, org }) => {
      await tx.updateTable("narthex_orgs").set({ deleted_at: context.clock() }).where("id", "=", orgId).execute();
      if (org.account_id !== null) {
        await lockUser(tx, org.account_id);
        await endDelegates(context, tx, delegateKinds(context), org.account_id, { actor, reason: "org.deleted" });
      }
      await audit(context, tx, actor, {
        event: "org.deleted",
        userId: null,
        details: { org_id: orgId, name: org.name },
      });
      return actor;
    },
  );
  await clear(context, actor, orgId);
}

export async function clearDeleted(context: Context, stopped: AbortSignal): Promise<void> {
  const deleted = await context.store.scan
    .selectFrom("narthex_orgs")
    .select("id")
    .where("deleted_at", "is not", null)
    .execute();
  for (const { id } of deleted) await clear(context, PRUNING, id, stopped);
}
