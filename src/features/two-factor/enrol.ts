import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { confirmPassword } from "../../core/logins/confirm.js";
import { findTwoFactor, spendCode, wrongCode } from "../../core/logins/second-factor/codes.js";
import { sealSecret } from "../../core/logins/second-factor/key.js";
import { issueRecoveryCodes } from "../../core/logins/second-factor/recovery-codes.js";
import { newTotp } from "../../core/logins/second-factor/totp.js";
import type { Keep } from "../../core/logins/ways-in.js";
import { canLogIn, removeUnkept, wayKinds } from "../../core/logins/ways-in.js";
import { type Caller, holdCaller } from "../../core/tokens/caller.js";
import { kindOf } from "../../core/tokens/kinds.js";
import { cancelUnfinished } from "../../core/unfinished.js";
import { queueNotice } from "../../core/users/notices.js";
import { holdPerson } from "../../core/users/user.js";
import { NarthexError } from "../../platform/errors.js";
import { publicUrlOf } from "../../platform/settings/schema.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";

function conflict(message: string): Error {
  return new NarthexError("CONFLICT", message);
}

export async function enrolTwoFactor(
  context: Context,
  caller: Caller,
  password: string | undefined,
): Promise<{ secret: string; otpauth_url: string }> {
  const change = await confirmPassword(context, caller, password);
  return change(async (tx, user) => {
    // Or somebody who registered another's address could lock its owner out, past a reset.
    if (user.email_verified_at === null) throw conflict("Verify your email before you turn two-factor on.");
    if ((await findTwoFactor(tx, user.id))?.confirmed_at) throw conflict("Two-factor is on already.");
    // In an authenticator's label, a colon ends the issuer.
    const name = context.settings.appName?.replaceAll(":", "");
    const totp = newTotp(name || new URL(publicUrlOf(context.settings)).hostname, user.email);
    const secret = await sealSecret(context, tx, user.id, totp.secret);
    // Wrong codes for an earlier secret, perhaps from a token's thief, say nothing of this one.
    await tx
      .insertInto("two_factor")
      .values({ user_id: user.id, secret })
      .onConflict((on) => on.column("user_id").doUpdateSet({ secret, failures: 0, retry_at: null }))
      .execute();
    await audit(context, tx, caller, { event: "two_factor.enrolled", userId: user.id });
    return totp;
  });
}

/** Turns two-factor on, and gives the recovery codes. `hold` lets a page show them again. */
export async function confirmTwoFactor(
  context: Context,
  caller: Caller,
  code: string,
  { keep, hold }: { keep?: Keep | undefined; hold?: boolean },
): Promise<string[]> {
  const codes = await context.store.write(async (tx) => {
    const { user, token } = await holdCaller(context, tx, caller);
    const row = await findTwoFactor(tx, user.id);
    if (!row) throw conflict("Start with POST /me/two-factor, which gives the secret.");
    if (row.confirmed_at) throw conflict("Two-factor is on already.");
    if (!(await spendCode(context, tx, row, code))) return undefined;
    await tx.updateTable("two_factor").set({ confirmed_at: context.clock() }).where("user_id", "=", user.id).execute();
    if (kindOf(token).isLogin) {
      await tx
        .updateTable("tokens")
        .set({ two_factor_round: user.two_factor_round })
        .where("id", "=", token.id)
        .execute();
    }
    await audit(context, tx, caller, { event: "two_factor.enabled", userId: user.id });
    // These are asked for no code, so one that a hijacker has added would outlast the second factor.
    const passing = wayKinds(context).filter((kind) => kind.isTwoFactors);
    const gone = await removeUnkept(context, tx, user, passing, { actor: caller, reason: "two_factor.enabled", keep });
    if (gone.length > 0 && !(await canLogIn(context, tx, user))) {
      throw conflict("Turning two-factor on removes your passkeys, and you have no other way in. Name one in keep.");
    }
    await cancelUnfinished(context, tx, user);
    await queueNotice(context, tx, user, "two-factor-enabled", gone);
    return issueRecoveryCodes(context, tx, caller, { hold, ended: gone });
  });
  if (!codes) throw wrongCode();
  return codes;
}

async function turnOff(
  context: Context,
  tx: Db,
  actor: Actor,
  user: UserRow,
  event: `two_factor.${string}`,
): Promise<true> {
  await tx.deleteFrom("two_factor").where("user_id", "=", user.id).execute();
  // From now on, no token of today's counts as one with two-factor.
  await tx
    .updateTable("users")
    .set({ two_factor_round: user.two_factor_round + 1 })
    .where("id", "=", user.id)
    .execute();
  await audit(context, tx, actor, { event, userId: user.id });
  await queueNotice(context, tx, user, "two-factor-disabled");
  return true;
}

export async function disableTwoFactor(
  context: Context,
  caller: Caller,
  password: string | undefined,
  code: string,
): Promise<void> {
  const change = await confirmPassword(context, caller, password);
  const off = await change(async (tx, user) => {
    const row = await findTwoFactor(tx, user.id);
    if (!row?.confirmed_at) throw conflict("Two-factor is not on.");
    return (await spendCode(context, tx, row, code)) && turnOff(context, tx, caller, user, "two_factor.disabled");
  });
  if (!off) throw wrongCode();
}

/** Turns two-factor off on the server, for somebody who is locked out. Gives false if it was not on. */
export function resetTwoFactor(context: Context, actor: Actor, userId: number): Promise<boolean> {
  return context.store.write(async (tx) => {
    const user = await holdPerson(tx, userId);
    if ((await findTwoFactor(tx, userId))?.confirmed_at) return turnOff(context, tx, actor, user, "two_factor.reset");
    await tx.deleteFrom("two_factor").where("user_id", "=", userId).execute();
    return false;
  });
}
