import type { Db } from "../../platform/storage/store.js";
// What an app trades a code for: a login, or a link to the account that it is logged in to.

import type { Context } from "../../core/context.js";
import type { OwnerProof } from "../../core/logins/confirm.js";
import { confirmOwner } from "../../core/logins/confirm.js";
import {
  auditFailedLogin,
  counted,
  type Device,
  deviceName,
  finishLogin,
  type LoginAnswer,
  type LoginRequest,
  loginError,
  type Proof,
} from "../../core/logins/finish.js";
import { noteWayIn } from "../../core/logins/ways-in.js";
import type { Caller } from "../../core/tokens/caller.js";
import { languageAtSignUp, wishedLanguage } from "../../core/users/language.js";
import { invalidField, NarthexError } from "../../platform/errors.js";
import * as field from "../../platform/shapes/fields.js";
import type { LinkedIdentity } from "./identities.js";
import { codeFields, DEAD_CODE, IDENTITIES, insertIdentity, noteUse } from "./identities.js";
import { CODES, type Code, findCode, findIdentity } from "./records.js";
import { signUp } from "./sign-up.js";

export const exchangeFields = {
  ...codeFields,
  device_name: deviceName,
  otp: field.optional(field.text({ min: 0, max: 255 })),
  language: wishedLanguage,
};

type Exchange = field.Values<typeof exchangeFields>;

/** `isUnused` holds whatever stands for the provider's word: the code, or a login that waits for its second factor. */
export async function logInWith(
  context: Context,
  code: Code,
  identity: { id: number; user_id: number },
  request: LoginRequest,
  isUnused = (tx: Db): Promise<boolean> => CODES.hold(tx, code),
): Promise<LoginAnswer> {
  const [userId, details] = [identity.user_id, { provider: code.provider }];
  const outcome = await context.store.write(async (tx) => {
    const holds = async (): Promise<boolean> => (await findIdentity(tx, code))?.id === identity.id && isUnused(tx);
    const proof: Proof = { method: "provider", details, userId, holds, remembered: code.remembered };
    const result = await finishLogin(context, tx, proof, request);
    if (typeof result !== "string") {
      await CODES.use(tx, code);
      await noteUse(context, tx, identity.id, code);
    } else if (result !== "stale_proof") {
      await auditFailedLogin(context, tx, request, userId, { reason: result, method: proof.method, ...details });
    }
    return result;
  });
  if (typeof outcome === "string") throw loginError(outcome, new NarthexError("INVALID_CREDENTIALS", DEAD_CODE));
  return outcome;
}

async function redeem(context: Context, device: Device, input: Exchange): Promise<LoginAnswer | undefined> {
  const code = await findCode(context, input.code, input.code_verifier);
  if (!code) return undefined;
  const request = { ...device, device_name: input.device_name, otp: input.otp };
  const identity = await findIdentity(context.store.read, code);
  // A code from before the identity was linked belongs to nobody, so no recovery has been able to end it.
  if (identity) return identity.user_id === code.userId ? logInWith(context, code, identity, request) : undefined;
  return signUp(
    context,
    code,
    request,
    languageAtSignUp(context.settings, input.language, device.headers["accept-language"]),
  );
}

/** Logs in the user whose identity the code stands for, or signs one up. */
export function exchangeCode(context: Context, device: Device, input: Exchange): Promise<LoginAnswer> {
  return counted(context, async () => {
    const answer = await redeem(context, device, input);
    if (!answer) throw new NarthexError("INVALID_CREDENTIALS", DEAD_CODE);
    return answer;
  });
}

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
