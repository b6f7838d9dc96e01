import { codeOf, messageOf, NarthexError } from "../../platform/errors.js";
import type { TokenRow, UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import type { AuditEvent } from "../audit.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import { confirmPassword } from "../logins/confirm.js";
import type { Caller } from "../tokens/caller.js";
import { clearMassRevokedOf, hasManyTokens, massRevoke } from "../tokens/revoke-all.js";
import { forgetUser } from "./forget.js";
import { holdPerson } from "./user.js";

function isReferredTo(error: unknown): boolean {
  // SQLite reports ON DELETE RESTRICT as a trigger's refusal.
  return ["23503", "23001"].includes(codeOf(error)) || /^FOREIGN KEY constraint failed/.test(messageOf(error));
}

/** Runs one transaction that locks the account, and gives the function for it the user and the caller's token. */
type Lock = (work: (tx: Db, user: UserRow, token?: TokenRow) => Promise<boolean>) => Promise<boolean>;

/**
 * The database deletes what belongs to the account. A great many tokens are first ended, and deleted in batches.
 * A host's foreign key may refuse at once or, if it is deferred, at the commit.
 */
export async function removeAccount(
  context: Context,
  actor: Actor,
  lock: Lock,
  eventOf: (user: UserRow) => Omit<AuditEvent, "userId">,
): Promise<void> {
  let removed: UserRow | undefined;
  let userId = 0;
  let also = "";
  const attempt = (mayWait: boolean): Promise<boolean> =>
    lock(async (tx, user, spared) => {
      [removed, userId] = [user, user.id];
      for (const feature of context.features) await feature.beforeRemoval?.(context, tx, user, actor);
      if (mayWait && (await hasManyTokens(tx, userId))) {
        await massRevoke(context, tx, userId, { actor, reason: "revoked" }, { withAdmin: true, spared });
        return false;
      }
      await tx.deleteFrom("users").where("id", "=", userId).execute();
      await audit(context, tx, actor, { ...eventOf(user), userId });
      return true;
    });
  try {
    if (!(await attempt(true))) {
      also = " Its many tokens were revoked before that showed.";
      await clearMassRevokedOf(context, userId);
      await attempt(false);
    }
  } catch (error) {
    if (!isReferredTo(error)) throw error;
    throw new NarthexError(
      "CONFLICT",
      `The app still has records that refer to this account, so it was not deleted.${also}`,
    );
  }
  if (removed && !removed.is_service) await forgetUser(context, removed);
}

function userDeleted({ external_id }: UserRow): Omit<AuditEvent, "userId"> {
  return { event: "user.deleted", details: external_id === null ? {} : { external_id } };
}

/** Deletes a user on the server, whatever access they hold. */
export function deleteUser(context: Context, actor: Actor, userId: number): Promise<void> {
  const lock: Lock = (work) => context.store.write(async (tx) => work(tx, await holdPerson(tx, userId)));
  return removeAccount(context, actor, lock, userDeleted);
}

export async function deleteAccount(context: Context, caller: Caller, password: string | undefined): Promise<void> {
  const change = await confirmPassword(context, caller, password);
  const lock: Lock = (work) =>
    change(async (tx, user, token) => {
      for (const feature of context.features) await feature.beforeDelete?.(context, tx, user);
      return work(tx, user, token);
    });
  await removeAccount(context, caller, lock, userDeleted);
}
