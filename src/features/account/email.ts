import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { recover } from "../../core/recovery.js";
import { type Caller, holdCaller } from "../../core/tokens/caller.js";
import { cancelMove, cancelPending } from "../../core/unfinished.js";
import { queueNotice } from "../../core/users/notices.js";
import { emailTaken, findAccountByEmail, holdPerson, presentUser, updateUser } from "../../core/users/user.js";
import { NarthexError } from "../../platform/errors.js";
import type { User } from "../../platform/hooks.js";
import { queueMail } from "../../platform/mail/queue.js";
import { emailKey } from "../../platform/shapes/email.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";

/** Starts a locked user's move to another address. Asking for the present address calls a move off. */
export async function requestEmailChange(
  context: Context,
  tx: Db,
  actor: Actor,
  user: UserRow,
  email: string,
): Promise<void> {
  if (user.pending_email !== email) await cancelMove(context, tx, user);
  // The verified spelling stays, because a mail server may tell apart what we count as one address.
  if (emailKey(email) === user.email_key) return;
  if (await findAccountByEmail(tx, email)) throw emailTaken();
  await updateUser(context, tx, user.id, { pending_email: email });
  await audit(context, tx, actor, { event: "email.change_requested", userId: user.id, details: { to: email } });
  await queueMail(context, tx, { kind: "verify-email", to: email, userId: user.id });
  await queueNotice(context, tx, user, "email-change-requested");
}

export async function moveTo(
  context: Context,
  tx: Db,
  actor: Actor,
  user: UserRow,
  email: string,
  verifiedAt: number | null,
): Promise<UserRow> {
  await cancelPending(context, tx, user);
  await audit(context, tx, actor, {
    event: "email.changed",
    userId: user.id,
    details: { from: user.email, to: email },
  });
  return updateUser(context, tx, user.id, { email, email_verified_at: verifiedAt });
}

/** Gives false if no move was pending. It takes no password, because it is how a user stops a thief's move. */
export function cancelEmailChange(context: Context, caller: Caller): Promise<boolean> {
  return context.store.write(async (tx) => {
    const { user } = await holdCaller(context, tx, caller);
    if (user.pending_email === null) return false;
    await cancelMove(context, tx, user);
    const details = { to: user.pending_email };
    await audit(context, tx, caller, { event: "email.change_cancelled", userId: user.id, details });
    return true;
  });
}

/**
 * Moves an account on the server, to give it back after a hijack. The hijacker knows the password and holds
 * tokens, so both end unless `keepAccess` is set, and the new address gets a link to choose a password.
 */
export function setEmail(
  context: Context,
  actor: Actor,
  userId: number,
  email: string,
  keepAccess: boolean,
): Promise<User> {
  return context.store.write(async (tx) => {
    const user = await holdPerson(tx, userId);
    if (email === user.email) throw new NarthexError("CONFLICT", `The account's email is ${email} already.`);
    const moved = await moveTo(context, tx, actor, user, email, null);
    if (!keepAccess) await recover(context, tx, moved, { actor, event: "password.removed", hash: null });
    await queueMail(context, tx, { kind: keepAccess ? "verify-email" : "reset-password", to: email, userId });
    return presentUser(moved);
  });
}
