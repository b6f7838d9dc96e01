import type { Context } from "../../core/context.js";
import { BANNED } from "../../core/gate/check.js";
import {
  auditFailedLogin,
  counted,
  type Device,
  deviceName,
  finishLogin,
  type LoginAnswer,
  type Proof,
} from "../../core/logins/finish.js";
import { lockUser } from "../../core/users/user.js";
import { errorOf, NarthexError } from "../../platform/errors.js";
import type * as field from "../../platform/shapes/fields.js";
import type { Db } from "../../platform/storage/store.js";
import { assertion } from "../../platform/webauthn/answers.js";
import { type RelyingParty, type RequestOptions, requestOptions } from "../../platform/webauthn/options.js";
import { advanceCounter, findPasskey, noteUse, userHandle } from "../../platform/webauthn/stored.js";
import { verifyAssertion } from "../../platform/webauthn/verify.js";
import { newChallenge, readChallenge, spendChallenge } from "./challenges.js";
import { PASSKEYS } from "./stored.js";

export const passkeyLoginFields = { credential: assertion, device_name: deviceName };

type Login = field.Values<typeof passkeyLoginFields>;

const TABLE = "user_passkeys";
const EXPIRED = "the request has expired or has been used. Try again";
const UNKNOWN = "no account has it. It may have been removed";

/** `reason` is for the audit log, and `why` for the caller. */
interface Failure {
  readonly reason: "dead_challenge" | "bad_signature" | "unknown_passkey" | "banned";
  readonly why: string;
}

function refused(why: string): Error {
  return new NarthexError("INVALID_CREDENTIALS", `The passkey was not accepted: ${why}.`);
}

export async function beginPasskeyLogin(context: Context, party: RelyingParty): Promise<RequestOptions> {
  return requestOptions(party, await newChallenge(context, "login"));
}

async function attempt(context: Context, party: RelyingParty, device: Device, input: Login): Promise<LoginAnswer> {
  const { credential: answer, device_name } = input;
  // Neither of these refusals writes anything, so a stranger leaves no record.
  const challenge = await readChallenge(context, "login", answer.challenge);
  if (!challenge) throw refused(EXPIRED);
  const passkey = await findPasskey(context.store.read, TABLE, answer.credential.id);
  if (!passkey) throw refused(UNKNOWN);

  const { id, user_id: userId } = passkey;
  const details = { passkey_id: id };
  const verified = await verifyAssertion(party, answer, passkey);

  const finish = async (tx: Db): Promise<LoginAnswer | Failure> => {
    const user = await lockUser(tx, userId);
    if (!(await spendChallenge(context, tx, challenge))) return { reason: "dead_challenge", why: EXPIRED };
    if ("fault" in verified) return { reason: "bad_signature", why: verified.fault };
    if (user && answer.credential.response.userHandle !== userHandle(TABLE, user)) {
      return { reason: "bad_signature", why: "its userHandle is missing or wrong" };
    }
    const holds = (): Promise<boolean> => advanceCounter(tx, TABLE, id, verified.counter);
    const proof: Proof = { method: "passkey", details, userId, holds, isTwoFactors: PASSKEYS.isTwoFactors };
    const result = await finishLogin(context, tx, proof, { ...device, device_name });
    if (typeof result === "string") return { reason: result === "banned" ? result : "unknown_passkey", why: UNKNOWN };
    await noteUse(tx, TABLE, id, context.clock());
    return result;
  };

  const outcome = await context.store.write(async (tx) => {
    const result = await finish(tx);
    if ("token" in result) return result;
    await auditFailedLogin(context, tx, device, userId, { reason: result.reason, method: "passkey", ...details });
    return result;
  });
  if ("token" in outcome) return outcome;
  throw outcome.reason === "banned" ? errorOf(BANNED) : refused(outcome.why);
}

export function loginWithPasskey(
  context: Context,
  party: RelyingParty,
  device: Device,
  input: Login,
): Promise<LoginAnswer> {
  return counted(context, () => attempt(context, party, device, input));
}
