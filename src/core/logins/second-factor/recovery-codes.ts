import { NarthexError } from "../../../platform/errors.js";
import type { MailedWay } from "../../../platform/mail/templates.js";
import { sha256 } from "../../../platform/secrets.js";
import type { Db } from "../../../platform/storage/store.js";
import { MINUTE } from "../../../platform/time.js";
import { audit } from "../../audit.js";
import type { Context } from "../../context.js";
import { OneTimeSecrets } from "../../one-time.js";
import type { Caller } from "../../tokens/caller.js";
import { holdCaller } from "../../tokens/caller.js";
import { queueNotice } from "../../users/notices.js";
import { confirmPassword } from "../confirm.js";
import { createRecoveryCodes, findTwoFactor, spendCode, wrongCode } from "./codes.js";
import { openSecret, sealSecret } from "./key.js";

// Only the hashes of recovery codes last. A page would lose the codes with a reload or an answer that never arrives, so
// for a page they are also held for a while: encrypted as the authenticator's secret is, and for that session alone.

const HELD = new OneTimeSecrets<{ sealed: string }>("shown-recovery-codes", 15 * MINUTE);

export interface NewCodes {
  readonly codes: string[];
  /** The passkeys that went when two-factor was turned on. */
  readonly ended: readonly MailedWay[];
}

/** Gives a locked user ten recovery codes, in place of any that they had. */
export async function issueRecoveryCodes(
  context: Context,
  tx: Db,
  { userId, tokenId }: Caller,
  { hold = false, ended = [] }: { hold?: boolean | undefined; ended?: readonly MailedWay[] },
): Promise<string[]> {
  await tx.deleteFrom("recovery_codes").where("user_id", "=", userId).execute();
  await HELD.cancel(tx, userId);
  const codes = await createRecoveryCodes(tx, userId);
  if (hold) {
    const sealed = await sealSecret(context, tx, userId, JSON.stringify({ codes, ended } satisfies NewCodes));
    await HELD.save(context, tx, String(tokenId), userId, { sealed });
  }
  return codes;
}

/** The codes that this session has just been given, until it releases them. */
export async function heldCodes(context: Context, { userId, tokenId }: Caller): Promise<NewCodes | undefined> {
  const held = await HELD.find(context, context.store.read, String(tokenId));
  return held && JSON.parse(openSecret(context, userId, held.payload.sealed));
}

export function releaseCodes(context: Context, caller: Caller): Promise<void> {
  return context.store.write(async (tx) => {
    await holdCaller(context, tx, caller);
    await HELD.use(tx, { hash: sha256(String(caller.tokenId)) });
  });
}

/** Gives ten new recovery codes, and ends the old ones. */
export async function replaceRecoveryCodes(
  context: Context,
  caller: Caller,
  password: string | undefined,
  code: string,
  { hold }: { hold?: boolean } = {},
): Promise<string[]> {
  const change = await confirmPassword(context, caller, password);
  const codes = await change(async (tx, user) => {
    const row = await findTwoFactor(tx, user.id);
    if (!row?.confirmed_at) throw new NarthexError("CONFLICT", "Two-factor is not on.");
    // Returned, so that the wrong try is committed.
    if (!(await spendCode(context, tx, row, code))) return undefined;
    await audit(context, tx, caller, { event: "two_factor.codes_replaced", userId: user.id });
    await queueNotice(context, tx, user, "recovery-codes-replaced");
    return issueRecoveryCodes(context, tx, caller, { hold });
  });
  if (!codes) throw wrongCode();
  return codes;
}
