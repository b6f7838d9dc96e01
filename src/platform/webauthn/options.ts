import * as shape from "../shapes/shape.js";
import { MINUTE } from "../time.js";

// What a browser passes on to its authenticator, in WebAuthn's own JSON form.

export const CHALLENGE_LIFETIME = 5 * MINUTE;

/** EdDSA, ES256 and RS256. The library's own list depends on Node's version, in which instances may differ. */
export const ALGORITHMS = [-8, -7, -257];

export interface RelyingParty {
  /** The domain that its passkeys belong to. */
  readonly id: string;
  readonly name: string;
  readonly origins: readonly string[];
}

const publicKey = shape.oneOf("public-key");
const required = shape.oneOf("required");

export const creationOptionsShape = shape.named(
  "PasskeyCreationOptions",
  shape.object({
    challenge: shape.string,
    rp: shape.object({ id: shape.string, name: shape.string }),
    user: shape.object({ id: shape.string, name: shape.string, displayName: shape.string }),
    pubKeyCredParams: shape.array(shape.object({ type: publicKey, alg: shape.integer })),
    excludeCredentials: shape.array(shape.object({ type: publicKey, id: shape.string })),
    authenticatorSelection: shape.object({
      residentKey: required,
      requireResidentKey: shape.yes,
      userVerification: required,
    }),
    attestation: shape.oneOf("none"),
    timeout: shape.integer,
  }),
);
export type CreationOptions = shape.TypeOf<typeof creationOptionsShape>;

export const requestOptionsShape = shape.named(
  "PasskeyRequestOptions",
  shape.object({ challenge: shape.string, rpId: shape.string, userVerification: required, timeout: shape.integer }),
);
export type RequestOptions = shape.TypeOf<typeof requestOptionsShape>;

export function creationOptions(
  { id, name }: RelyingParty,
  challenge: string,
  user: CreationOptions["user"],
  held: readonly { credential_id: string }[],
): CreationOptions {
  return {
    challenge,
    rp: { id, name },
    user,
    pubKeyCredParams: ALGORITHMS.map((alg) => ({ type: "public-key", alg })),
    excludeCredentials: held.map((passkey) => ({ type: "public-key", id: passkey.credential_id })),
    // Discoverable, so that using it asks for no email and tells nobody who has a passkey.
    authenticatorSelection: { residentKey: "required", requireResidentKey: true, userVerification: "required" },
    attestation: "none",
    timeout: CHALLENGE_LIFETIME,
  };
}

export function requestOptions({ id }: RelyingParty, challenge: string): RequestOptions {
  return { challenge, rpId: id, userVerification: "required", timeout: CHALLENGE_LIFETIME };
}
