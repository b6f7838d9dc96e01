import {
  browserSupportsWebAuthn,
  type PublicKeyCredentialCreationOptionsJSON,
  startAuthentication,
  startRegistration,
} from "@simplewebauthn/browser";
import { call } from "./api.js";

/** Why passkeys cannot work here, if they cannot. */
export function passkeyObstacle(): string | undefined {
  if (/^[\d.]+$|^\[/.test(location.hostname)) {
    return "Passkeys need a host name rather than an IP address. Put one in NARTHEX_PUBLIC_URL.";
  }
  if (!isSecureContext) return "Passkeys need HTTPS, except on localhost.";
  return browserSupportsWebAuthn() ? undefined : "This browser does not support passkeys.";
}

/** The browser's own messages are written for programmers. */
function explain(error: Error): never {
  if (error.name === "NotAllowedError")
    throw new Error("No passkey was given: the prompt was closed, or it timed out.");
  if (error.name === "InvalidStateError") throw new Error("This device already holds one of your passkeys.");
  throw error;
}

export async function addPasskey(name: string): Promise<void> {
  // The library's type differs only in that its lists are not read-only.
  const optionsJSON = (await call("POST /passkeys/challenge")) as PublicKeyCredentialCreationOptionsJSON;
  const credential = await startRegistration({ optionsJSON }).catch(explain);
  await call("POST /passkeys", { name, credential });
}

export async function signInWithPasskey(): Promise<void> {
  const credential = await startAuthentication({ optionsJSON: await call("POST /sign-in/challenge") }).catch(explain);
  await call("POST /sign-in/passkey", { credential });
}
