import type { AuthenticationResponseJSON, RegistrationResponseJSON } from "@simplewebauthn/server";
import * as field from "../shapes/fields.js";
import * as shape from "../shapes/shape.js";

/** What a browser sends back from its authenticator. The library checks all that is not read here. */
export interface Answered<T> {
  readonly credential: T;
  readonly challenge: string;
  /** Whether another site showed the page in a frame. The library lets that pass in most cases. */
  readonly framed: boolean;
}

export type Registration = Answered<RegistrationResponseJSON>;
export type Assertion = Answered<AuthenticationResponseJSON>;

const BASE64URL = /^[\w-]{1,1400}$/;

function answerField<T extends AuthenticationResponseJSON | RegistrationResponseJSON>(
  response: shape.Shape<unknown>,
): field.Field<Answered<T>> {
  const fault = new field.Fault("must be a WebAuthn credential");
  const form = shape.object({ id: shape.string, rawId: shape.string, type: shape.string, response });
  return {
    schema: form.schema,
    read(value) {
      const credential = value as T;
      try {
        const clientData = Buffer.from(credential.response.clientDataJSON, "base64url").toString();
        const { challenge, crossOrigin } = JSON.parse(clientData) as { challenge: string; crossOrigin?: unknown };
        const wellFormed = [credential.id, challenge].every((part) => typeof part === "string" && BASE64URL.test(part));
        return wellFormed ? { credential, challenge, framed: Boolean(crossOrigin) } : fault;
      } catch {
        return fault;
      }
    },
  };
}

export const registration = answerField<RegistrationResponseJSON>(
  shape.object({ clientDataJSON: shape.string, attestationObject: shape.string }),
);

export const assertion = answerField<AuthenticationResponseJSON>(
  shape.object(
    { clientDataJSON: shape.string, authenticatorData: shape.string, signature: shape.string },
    { userHandle: shape.string },
  ),
);
