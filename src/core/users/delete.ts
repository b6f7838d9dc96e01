import { codeOf, messageOf, NarthexError } from "../../platform/errors.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import { confirmPassword } from "../logins/confirm.js";
import type { Caller } from "../tokens/caller.js";
import { holdPerson } from "./user.js";

/** Runs a delete of an account. A host's foreign key may refuse it at once or, if it is deferred, at the commit. */
export async function unlessReferredTo(deletion: Promise<void>): Promise<void> {
  try {
    await deletion;
  } catch (error) {
    if (!isReferredTo(error)) throw error;
    throw new NarthexError("CONFLICT", "The app still has records that refer to this account, so it was not deleted.");
  }
}

function isReferredTo(error: unknown): boolean {
  // SQLite reports ON DELETE RESTRICT as a trigger's refusal.
  return ["23503", "23001"].includes(codeOf(error)) || /^FOREIGN KEY constraint failed/.test(messageOf(error));
}

/** The database deletes what belongs to the account. */
async function deleteLocked(context: Pick<Context, "clock">, tx: Db, actor: Actor, user: UserRow): Promise<void> {
  await tx.deleteFrom("users").where("id", "=", user.id).execute();
  const details = user.external_id === null ? {} : { external_id: user.external_id };
  await audit(context, tx, actor, { event: "user.deleted", userId: user.id, details });
}

/** Deletes a user on the server, whatever access they hold. */
export function deleteUser(context: Pick<Context, "clock" | "store">, actor: Actor, userId: number): Promise<void> {
  return unlessReferredTo(
    context.store.write(async (tx) => deleteLocked(context, tx, actor, await holdPerson(tx, userId))),
  );
}

export async function deleteAccount(context: Context, caller: Caller, password: string | undefined): Promise<void> {
  const change = await confirmPassword(context, caller, password);
  await unlessReferredTo(
    change(async (tx, user) => {
      for (const feature of context.features) await feature.beforeDelete?.(context, tx, user);
      await deleteLocked(context, tx, caller, user);
    }),
  );
}
