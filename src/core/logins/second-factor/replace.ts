import { NarthexError } from "../../../platform/errors.js";
import type { Db } from "../../../platform/storage/store.js";
import { audit } from "../../audit.js";
import type { Context } from "../../context.js";
import type { Caller } from "../../tokens/caller.js";
import { confirmPassword } from "../confirm.js";
import { createRecoveryCodes, findTwoFactor, spendCode, wrongCode } from "./codes.js";

/** Runs in the transaction that makes recovery codes. */
export type OnCodes = (tx: Db, codes: readonly string[]) => Promise<unknown>;

/** Gives ten new recovery codes, and ends the old ones. */
export async function replaceRecoveryCodes(
  context: Context,
  caller: Caller,
  password: string | undefined,
  code: string,
  onCodes?: OnCodes,
): Promise<string[]> {
  const change = await confirmPassword(context, caller, password);
  const made = await change(async (tx, user) => {
    const row = await findTwoFactor(tx, user.id);
    if (!row?.confirmed_at) throw new NarthexError("CONFLICT", "Two-factor is not on.");
    // Returned, so that the wrong try is committed.
    if (!(await spendCode(context, tx, row, code))) return undefined;
    await tx.deleteFrom("recovery_codes").where("user_id", "=", user.id).execute();
    await audit(context, tx, caller, { event: "two_factor.codes_replaced", userId: user.id });
    const codes = await createRecoveryCodes(tx, user.id);
    await onCodes?.(tx, codes);
    return codes;
  });
  if (!made) throw wrongCode();
  return made;
}
