import type { Context } from "../../core/context.js";
import { BAD_TOKEN } from "../../core/gate/check.js";
import { confirmOwner, type OwnerProof } from "../../core/logins/confirm.js";
import { noteWayIn } from "../../core/logins/ways-in.js";
import type { Caller } from "../../core/tokens/caller.js";
import { errorOf, NarthexError } from "../../platform/errors.js";
import type { Registration } from "../../platform/webauthn/answers.js";
import { type CreationOptions, creationOptions, type RelyingParty } from "../../platform/webauthn/options.js";
import { insertPasskey, userHandle } from "../../platform/webauthn/stored.js";
import { notAccepted, verifyRegistration } from "../../platform/webauthn/verify.js";
import { newChallenge, readChallenge, spendChallenge } from "./challenges.js";
import type { UserPasskey } from "./stored.js";
import { PASSKEYS } from "./stored.js";

interface NewPasskey extends OwnerProof {
  readonly name: string;
  readonly credential: Registration;
}

function expired(): Error {
  return notAccepted("the request has expired or has been used. Try again", { code: "expired" });
}

export async function beginAddingPasskey(
  context: Context,
  party: RelyingParty,
  { userId, tokenId }: Caller,
): Promise<CreationOptions> {
  const { read } = context.store;
  const user = await read.selectFrom("users").selectAll().where("id", "=", userId).executeTakeFirst();
  if (!user) throw errorOf(BAD_TOKEN);
  // Said here already, before a device makes a passkey in vain.
  if (user.email_verified_at === null)
    throw new NarthexError("CONFLICT", "Verify your email before you add a passkey.");
  return creationOptions(
    party,
    await newChallenge(context, `add:${tokenId}`),
    { id: userHandle("user_passkeys", user), name: user.email, displayName: user.name },
    await read.selectFrom("user_passkeys").select("credential_id").where("user_id", "=", userId).execute(),
  );
}

/** A wrong password or code does not use the challenge up, so the same credential can be sent again. */
export async function addPasskey(
  context: Context,
  party: RelyingParty,
  caller: Caller,
  input: NewPasskey,
): Promise<UserPasskey> {
  const challenge = await readChallenge(context, `add:${caller.tokenId}`, input.credential.challenge);
  if (!challenge) throw expired();
  const credential = await verifyRegistration(party, input.credential);
  const change = await confirmOwner(context, caller, input);
  return change(async (tx, user) => {
    if (!(await spendChallenge(context, tx, challenge))) throw expired();
    const passkey = { ...credential, user_id: user.id, name: input.name, created_at: context.clock() };
    return noteWayIn(context, tx, caller, user, PASSKEYS, await insertPasskey(tx, "user_passkeys", passkey));
  });
}
