import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { confirmPassword, currentPassword } from "../../core/logins/confirm.js";
import type { Device } from "../../core/logins/finish.js";
import type { Caller } from "../../core/tokens/caller.js";
import { holdPerson, presentUser, updateUser } from "../../core/users/user.js";
import { NarthexError } from "../../platform/errors.js";
import type { User } from "../../platform/hooks.js";
import { askHost } from "../../platform/hooks.js";
import { rateLimitError } from "../../platform/limits/limiter.js";
import { emailKey, newEmail } from "../../platform/shapes/email.js";
import * as field from "../../platform/shapes/fields.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { requestEmailChange } from "./email.js";

export function profileFields(context: Context) {
  return {
    current_password: currentPassword(context),
    name: field.optional(field.name),
    email: field.optional(newEmail),
  };
}

export async function updateProfile(
  context: Context,
  caller: Caller,
  shown: User,
  device: Device,
  input: field.Values<ReturnType<typeof profileFields>>,
): Promise<User> {
  const { name, email } = input;
  const change = await confirmPassword(context, caller, input.current_password);
  // The host is asked outside the transaction, where it may take its time and call the library.
  const asked = email !== undefined && emailKey(email) !== emailKey(shown.email);
  if (asked) {
    // Each one mails an address that the user chooses.
    const { allowed, wait } = await context.limiter.take("new_email", caller.userId);
    if (!allowed) throw rateLimitError(wait);
    await askHost(context.hooks.beforeEmailChange, { user: shown, email }, device);
  }
  return change(async (tx, user) => {
    if (email !== undefined && !asked && emailKey(email) !== user.email_key) {
      throw new NarthexError("CONFLICT", "The account's email has just changed. Send the request again.");
    }
    if (email !== undefined) await requestEmailChange(context, tx, caller, user, email);
    return rename(context, tx, caller, user, name ?? user.name);
  });
}

async function rename(
  context: Pick<Context, "clock">,
  tx: Db,
  actor: Actor,
  user: UserRow,
  name: string,
): Promise<User> {
  if (name === user.name) return presentUser(user);
  await audit(context, tx, actor, { event: "user.renamed", userId: user.id, details: { from: user.name, to: name } });
  return presentUser(await updateUser(context, tx, user.id, { name }));
}

/** Renames a user on the server. */
export function renameUser(
  context: Pick<Context, "clock" | "store">,
  actor: Actor,
  userId: number,
  name: string,
): Promise<User> {
  return context.store.write(async (tx) => rename(context, tx, actor, await holdPerson(tx, userId), name));
}
