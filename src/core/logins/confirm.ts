import { invalidField, NarthexError } from "../../platform/errors.js";
import type { Count } from "../../platform/limits/limiter.js";
import { knownPassword, verifyPassword } from "../../platform/passwords/passwords.js";
import * as field from "../../platform/shapes/fields.js";
import { type Field, optional } from "../../platform/shapes/fields.js";
import type { TokenRow, UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import type { Context } from "../context.js";
import { type Caller, holdCaller } from "../tokens/caller.js";
import { requireLogin } from "../tokens/hand-on.js";
import { freshLogin, isFresh, loginNeeded, PASSWORD } from "./fresh.js";
import { canDoWithoutPassword } from "./host.js";
import { findTwoFactor, spendCode, wrongCode } from "./second-factor/codes.js";
import { hasOtherWays } from "./ways-in.js";

export type Change<T> = (tx: Db, user: UserRow, token: TokenRow) => Promise<T>;

function wrongPassword(): Error {
  return invalidField("current_password", "The current password is not correct.", { code: "incorrect" });
}

/** The field `current_password`. It may be left out where an account can do without a password. */
export function currentPassword(context: Context): Field<string | undefined> {
  return hasOtherWays(context) ? optional(knownPassword) : { ...knownPassword, checkedLater: true };
}

type Stored = Pick<UserRow, "password_hash" | "password_version">;

async function checkPassword(
  context: Context,
  caller: Caller,
  stored: Stored | undefined,
  password: string | undefined,
): Promise<void> {
  if (password === undefined) {
    throw invalidField("current_password", "The current_password field is required.", { code: "required" });
  }
  // A fresh login by password has a count of its own, so that a thief's wrong guesses cannot keep the user from a
  // change. Any other login can be repeated without the password, and each would bring new guesses.
  const login = await freshLogin(context, caller.tokenId, PASSWORD);
  const version = stored?.password_version;
  const counts: Count[] = [{ name: "wrong_password", key: `${caller.userId}:${version}`, exempt: login !== undefined }];
  if (login !== undefined) counts.unshift({ name: "wrong_password", key: `login:${login}:${version}` });
  await context.limiter.guess(counts, async (wrong) => {
    if (await verifyPassword(stored?.password_hash, password, caller.address)) return;
    wrong();
    throw wrongPassword();
  });
}

/**
 * A token alone changes nothing in an account. This checks the password, or a fresh login where there is none, and
 * gives the way to make a change: a transaction that holds the user's lock, in which both are known to still hold.
 */
export async function confirmPassword(
  context: Context,
  caller: Caller,
  password: string | undefined,
): Promise<<T>(change: Change<T>) => Promise<T>> {
  const { store, clock } = context;
  const stored = await store.read
    .selectFrom("users")
    .select(["password_hash", "password_version"])
    .where("id", "=", caller.userId)
    .executeTakeFirst();
  const byLogin = stored?.password_hash === null && (await canDoWithoutPassword(context, caller));
  if (!byLogin) await checkPassword(context, caller, stored, password);
  else if ((await freshLogin(context, caller.tokenId)) === undefined) throw loginNeeded();

  return (change) =>
    store.write(async (tx) => {
      const { user, token } = await holdCaller(context, tx, caller);
      if (user.password_version !== stored?.password_version) throw wrongPassword();
      if (byLogin && !isFresh(token, clock())) throw loginNeeded();
      return change(tx, user, token);
    });
}

/** What shows that the caller owns the account. */
export function ownerFields(context: Context) {
  return { current_password: currentPassword(context), otp: field.optional(field.text({ min: 0, max: 255 })) };
}

export type OwnerProof = field.Values<ReturnType<typeof ownerFields>>;

/** As `confirmPassword`, for adding or removing a way in. That also takes a verified email and the second factor. */
export async function confirmOwner(
  context: Context,
  caller: Caller,
  { current_password, otp }: OwnerProof,
): Promise<<T>(change: Change<T>) => Promise<T>> {
  const withPassword = await confirmPassword(context, caller, current_password);
  return async (change) => {
    const done = await withPassword(async (tx, user, token) => {
      if (user.email_verified_at === null) {
        throw new NarthexError("CONFLICT", "Verify your email before you add or remove a way to log in.");
      }
      const twoFactor = await findTwoFactor(tx, user.id);
      if (twoFactor?.confirmed_at) {
        if (!otp) throw invalidField("otp", "Send a two-factor code or a recovery code as otp.", { code: "required" });
        // Returned, so that the wrong try is committed.
        if (!(await spendCode(context, tx, twoFactor, otp))) return undefined;
      }
      return { result: await change(tx, user, token) };
    });
    if (!done) throw wrongCode();
    return done.result;
  };
}

/** For what takes a confirmed login: one that is fresh, or that comes with the current password. */
export async function confirmLogin(
  context: Context,
  caller: Caller,
  password: string | undefined,
): Promise<<T>(change: Change<T>) => Promise<T>> {
  if (password !== undefined) {
    const withPassword = await confirmPassword(context, caller, password);
    return (change) =>
      withPassword((tx, user, token) => {
        requireLogin({ user, token });
        return change(tx, user, token);
      });
  }
  return (change) =>
    context.store.write(async (tx) => {
      const { user, token } = await holdCaller(context, tx, caller);
      requireLogin({ user, token });
      if (isFresh(token, context.clock())) return change(tx, user, token);
      if (user.password_hash === null) throw loginNeeded();
      const message = "This takes the current password, or a login of the last five minutes.";
      throw invalidField("current_password", message, { code: "required" });
    });
}
