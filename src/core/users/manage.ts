import { NarthexError } from "../../platform/errors.js";
import type { User } from "../../platform/hooks.js";
import { refuseGuessable } from "../../platform/passwords/guessable.js";
import { hashPassword, newPassword } from "../../platform/passwords/passwords.js";
import { emailKey, newEmail } from "../../platform/shapes/email.js";
import * as field from "../../platform/shapes/fields.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import { confirmActor } from "../tokens/caller.js";
import { emailTaken, holdUser, presentUser, updateUser } from "./user.js";

/** A ban suspends the user's tokens rather than ending them, so lifting it restores them. */
export async function setBanned(context: Context, actor: Actor, userId: number, banned: boolean): Promise<void> {
  if (banned && actor.userId === userId) throw new NarthexError("CONFLICT", "You cannot ban yourself.");
  await context.store.write(async (tx) => {
    const user = await holdUser(tx, userId);
    await confirmActor(context, tx, actor);
    if (banned === (user.banned_at !== null)) return;
    await updateUser(context, tx, userId, { banned_at: banned ? context.clock() : null });
    await audit(context, tx, actor, { event: banned ? "user.banned" : "user.unbanned", userId });
    if (banned) for (const feature of context.features) await feature.banned?.(context, tx, user, actor);
  });
}

export const newUserFields = { name: field.name, email: newEmail, password: field.optional(newPassword) };

export async function insertUser(
  { clock }: Pick<Context, "clock">,
  tx: Db,
  user: Pick<UserRow, "name" | "email" | "password_hash"> &
    Partial<Pick<UserRow, "is_service" | "language" | "email_verified_at">>,
): Promise<UserRow> {
  const now = clock();
  const row = await tx
    .insertInto("users")
    .values({ ...user, email_key: emailKey(user.email), created_at: now, updated_at: now })
    .onConflict((on) => on.column("email_key").doNothing())
    .returningAll()
    .executeTakeFirst();
  if (!row) throw emailTaken();
  return row;
}

/** Makes a user on the server, even while registration is closed. One without a password gets it by a reset. */
export async function createUser(
  context: Pick<Context, "settings" | "clock" | "store">,
  actor: Actor,
  { name, email, password }: field.Values<typeof newUserFields>,
): Promise<User> {
  if (password !== undefined) refuseGuessable(context.settings, password, { name, email });
  const password_hash = password === undefined ? null : await hashPassword(password, actor.address);
  return context.store.write(async (tx) => {
    const user = await insertUser(context, tx, { name, email, password_hash });
    await audit(context, tx, actor, { event: "user.created", userId: user.id });
    return presentUser(user);
  });
}
