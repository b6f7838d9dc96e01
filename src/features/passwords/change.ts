import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { checkLink, findUsedLink, isDeadLink, useLink } from "../../core/links.js";
import { confirmPassword } from "../../core/logins/confirm.js";
import { canDoWithoutPassword } from "../../core/logins/host.js";
import type { Keep } from "../../core/logins/ways-in.js";
import { recover } from "../../core/recovery.js";
import type { Caller } from "../../core/tokens/caller.js";
import { holdPerson, updateUser } from "../../core/users/user.js";
import { codeOf, NarthexError } from "../../platform/errors.js";
import { queueMail } from "../../platform/mail/queue.js";
import type { MailedWay } from "../../platform/mail/templates.js";
import { refuseGuessable } from "../../platform/passwords/guessable.js";
import { hashPassword, verifyPassword } from "../../platform/passwords/passwords.js";
import type { UserRow } from "../../platform/storage/schema.js";

function readUser({ store }: Context, id: number): Promise<UserRow | undefined> {
  return store.read.selectFrom("users").selectAll().where("id", "=", id).executeTakeFirst();
}

async function hashFor(
  context: Context,
  userId: number,
  password: string,
  address: string | undefined,
): Promise<string> {
  const user = await readUser(context, userId);
  if (user) refuseGuessable(context.settings, password, user);
  return hashPassword(password, address);
}

interface NewPassword {
  readonly password: string;
  readonly keep?: Keep | undefined;
}

/** Gives the ways in, keys and apps that ended. */
export async function changePassword(
  context: Context,
  caller: Caller,
  current: string | undefined,
  { password, keep }: NewPassword,
): Promise<MailedWay[]> {
  // A stolen fresh login must not give its thief a lasting way in that the mailbox has not agreed to.
  const hasNone = (await readUser(context, caller.userId))?.password_hash === null;
  if (hasNone && (await canDoWithoutPassword(context, caller))) {
    const message = "This account has no password. Its first comes by the link from POST /auth/forgot-password.";
    throw new NarthexError("CONFLICT", message);
  }
  const change = await confirmPassword(context, caller, current);
  const hash = await hashFor(context, caller.userId, password, caller.address);
  return change((tx, user, spared) =>
    recover(context, tx, user, { actor: caller, event: "password.changed", hash, spared, keep }),
  );
}

/** Sets a password on the server, with the effects of a reset. */
export async function setPassword(context: Context, actor: Actor, userId: number, password: string): Promise<void> {
  const hash = await hashFor(context, userId, password, actor.address);
  await context.store.write(async (tx) =>
    recover(context, tx, await holdPerson(tx, userId), { actor, event: "password.changed", hash }),
  );
}

/** Does the same work for every address, known or not: the account is looked up when the mail is sent. */
export function requestReset(context: Context, email: string): Promise<void> {
  return context.store.write((tx) => queueMail(context, tx, { kind: "reset-password", to: email, userId: null }));
}

export async function resetPassword(
  context: Context,
  address: string,
  secret: string,
  { password, keep }: NewPassword,
): Promise<void> {
  // Looked at first, so that made-up links cost no hash.
  const link = await checkLink(context, "reset-password", secret);
  const hash = await hashFor(context, link.user.id, password, address);
  await useLink(context, "reset-password", secret, async (tx, { user }) => {
    const actor = { type: "user", userId: user.id, address } as const;
    const ended = await recover(context, tx, user, { actor, event: "password.reset", hash, keep });
    if (user.email_verified_at === null) {
      await updateUser(context, tx, user.id, { email_verified_at: context.clock() });
      await audit(context, tx, actor, { event: "email.verified", userId: user.id });
    }
    return { ended, isFirst: user.password_hash === null };
  });
}

/**
 * Whether this link has just set this very password. The first other password makes Narthex forget the link, so that
 * somebody who finds it cannot try passwords with it.
 */
async function hasJustReset(context: Context, address: string, secret: string, password: string): Promise<boolean> {
  const used = await findUsedLink(context, "reset-password", secret);
  if (!used) return false;
  try {
    // The limit has tries that arrive together take turns.
    return await context.limiter.guess([{ name: "used_reset_link", key: used.hash }], async (wrong) => {
      if (await verifyPassword(used.user.password_hash, password, address)) return true;
      wrong();
      await used.forget();
      return false;
    });
  } catch (error) {
    if (codeOf(error) === "RATE_LIMITED") return false;
    throw error;
  }
}

/** As `resetPassword`, for a page, where a double tap or a reload sends the same form again. */
export async function resetOnPage(
  context: Context,
  address: string,
  secret: string,
  asked: NewPassword,
): Promise<void> {
  try {
    await resetPassword(context, address, secret, asked);
  } catch (error) {
    if (!isDeadLink(error) || !(await hasJustReset(context, address, secret, asked.password))) throw error;
  }
}
