import type { Context } from "../../core/context.js";
import { confirmOwner, type OwnerProof } from "../../core/logins/confirm.js";
import { noteWayIn } from "../../core/logins/ways-in.js";
import type { Caller } from "../../core/tokens/caller.js";
import { invalidField, NarthexError } from "../../platform/errors.js";
import type * as field from "../../platform/shapes/fields.js";
import type { LinkedIdentity } from "./identities.js";
import { type codeFields, DEAD_CODE, IDENTITIES, insertIdentity } from "./identities.js";
import { CODES, findCode, findIdentity } from "./records.js";

/** Adds the identity that a code stands for to the caller's account. A refusal leaves the code good. */
export async function linkIdentity(
  context: Context,
  caller: Caller,
  input: field.Values<typeof codeFields> & OwnerProof,
): Promise<LinkedIdentity> {
  const change = await confirmOwner(context, caller, input);
  const code = await findCode(context, input.code, input.code_verifier);
  if (!code) throw invalidField("code", DEAD_CODE);
  return change(async (tx, user) => {
    if (!(await CODES.use(tx, code))) throw invalidField("code", DEAD_CODE);
    const id = await insertIdentity(context, tx, user.id, code);
    if (id !== undefined) return noteWayIn(context, tx, caller, user, IDENTITIES, id);
    const isOwn = (await findIdentity(tx, code))?.user_id === user.id;
    throw new NarthexError("CONFLICT", `This identity is linked to ${isOwn ? "your" : "another"} account already.`);
  });
}
