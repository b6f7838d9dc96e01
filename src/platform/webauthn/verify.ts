import { createRequire } from "node:module";
import { invalidField, messageOf } from "../errors.js";
import type { Reason } from "../reasons.js";
import type { Assertion, Registration } from "./answers.js";
import { ALGORITHMS, type RelyingParty } from "./options.js";

/** The columns that the console's passkeys and the users' have in common. */
export interface Credential {
  readonly credential_id: string;
  readonly public_key: string;
  readonly counter: number;
}

type Library = typeof import("@simplewebauthn/server");
type Helpers = typeof import("@simplewebauthn/server/helpers");

const require = createRequire(import.meta.url);
/** In bytes. An RSA key of 8,192 bits has half as many. */
const LONGEST_KEY = 2048;

function expectations({ id, origins }: RelyingParty, challenge: string) {
  return {
    expectedChallenge: challenge,
    expectedOrigin: [...origins],
    expectedRPID: id,
    requireUserVerification: true,
  };
}

export function notAccepted(why: string, reason?: Reason): Error {
  return invalidField("credential", `The passkey was not accepted: ${why}.`, reason);
}

/** No attestation is asked for or trusted. To check one, the library would fetch URLs from the sender's certificates. */
function withoutAttestation({ isoCBOR }: Helpers, { credential }: Registration): Registration["credential"] {
  const sent = Uint8Array.from(Buffer.from(credential.response.attestationObject, "base64url"));
  const attestation = isoCBOR.decodeFirst<Map<string, string | Map<string, string>>>(sent);
  const plain = isoCBOR.encode(attestation.set("fmt", "none").set("attStmt", new Map()));
  const attestationObject = Buffer.from(plain).toString("base64url");
  return { ...credential, response: { ...credential.response, attestationObject } };
}

/** Gives what to store of a new passkey. Whether the challenge was ours is the caller's to check. */
export async function verifyRegistration(party: RelyingParty, answer: Registration): Promise<Credential> {
  const { verifyRegistrationResponse }: Library = require("@simplewebauthn/server");
  const helpers: Helpers = require("@simplewebauthn/server/helpers");
  if (answer.framed) throw notAccepted("it was made in a frame of another site");
  try {
    const { registrationInfo } = await verifyRegistrationResponse({
      response: withoutAttestation(helpers, answer),
      supportedAlgorithmIDs: ALGORITHMS,
      ...expectations(party, answer.challenge),
    });
    if (registrationInfo?.credential.id !== answer.credential.id) throw new Error("it cannot be verified");
    const { id, publicKey, counter } = registrationInfo.credential;
    if (publicKey.length > LONGEST_KEY) throw new Error("its key is too long");
    return { credential_id: id, public_key: Buffer.from(publicKey).toString("base64url"), counter };
  } catch (error) {
    throw notAccepted(messageOf(error));
  }
}

/** Gives the authenticator's new count of signatures, or why the answer is not this passkey's. */
export async function verifyAssertion(
  party: RelyingParty,
  { credential: response, challenge, framed }: Assertion,
  { credential_id: id, public_key, counter }: Credential,
): Promise<{ counter: number } | { fault: string }> {
  const { verifyAuthenticationResponse }: Library = require("@simplewebauthn/server");
  if (framed) return { fault: "it was used in a frame of another site" };
  try {
    const { verified, authenticationInfo } = await verifyAuthenticationResponse({
      response,
      credential: { id, publicKey: Buffer.from(public_key, "base64url"), counter },
      ...expectations(party, challenge),
    });
    return verified ? { counter: authenticationInfo.newCounter } : { fault: "its signature is wrong" };
  } catch (error) {
    return { fault: messageOf(error) };
  }
}
