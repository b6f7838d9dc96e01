// Here an ID token comes from a stranger, and not from the provider. Only a nonce of ours shows that it is new.
import type { Context } from "../../core/context.js";
import { OneTimeSecrets } from "../../core/one-time.js";
import { NarthexError } from "../../platform/errors.js";
import { randomSecret, sha256 } from "../../platform/secrets.js";
import type { ListedProvider } from "../../platform/settings/groups/providers.js";
import * as field from "../../platform/shapes/fields.js";
import { forgetMetadata } from "./discovery.js";
import { BY_KEY, type CheckedClaim, claimsSignedBy, headerOf, publishedKeysFor, wrongClaim } from "./id-token.js";
import { failureOf, type Json, quoted } from "./network.js";
import { personIn } from "./person.js";
import { type Identified, isOldLogin, peerOf, provedBy } from "./protocol.js";
import { ATTEMPT_LIFETIME, MOST_RECORDS, saveCode } from "./records.js";

/** Each holds the app's PKCE challenge, so whoever else sees the ID token gets a code that they cannot use. */
const NONCES = new OneTimeSecrets<{ challenge: string }>("provider-nonce", ATTEMPT_LIFETIME, { most: MOST_RECORDS });

export const idTokenFields = {
  id_token: field.text({ max: 16_384 }),
  nonce: field.text({ max: 255 }),
  // Apple tells the app the user's name, the first time alone, and puts it in no token.
  name: field.optional(field.text({ min: 0, max: 255 })),
};

const DEAD_NONCE = "The nonce has expired or has been used, or is not one that this server gave for this provider.";

const WRONG: Record<CheckedClaim, (claims: Json) => string> = {
  iss: ({ iss }) => `The ID token is from another issuer, ${quoted(iss)}.`,
  aud: ({ aud }) => `The ID token is for another app: its aud, ${quoted(aud)}, is none of the native client ids.`,
  azp: ({ azp }) =>
    `The ID token is for other apps too, and its azp, ${quoted(azp)}, is none of the native client ids.`,
  nonce: () => "The ID token holds neither this nonce nor its SHA-256 in hex. Pass the nonce to the sign-in SDK.",
  exp: () => "The ID token has expired.",
  nbf: () => "The ID token is not valid yet.",
};

function refusal(message: string): NarthexError {
  return new NarthexError("INVALID_CREDENTIALS", message);
}

function secretOf({ name }: ListedProvider, nonce: string): string {
  return JSON.stringify([name, nonce]);
}

export async function issueNonce(context: Context, provider: ListedProvider, challenge: string): Promise<string> {
  const nonce = randomSecret();
  await context.store.write((tx) => NONCES.save(context, tx, secretOf(provider, nonce), null, { challenge }));
  return nonce;
}

async function identifyBy(context: Context, provider: ListedProvider, jwt: string, nonce: string): Promise<Identified> {
  const header = headerOf(jwt);
  if (!header) throw refusal("The id_token is not a signed JWT.");
  // Never the client's secret, which an app may have been shipped with.
  if (typeof header.alg !== "string" || !BY_KEY.test(header.alg)) {
    throw refusal("The ID token must be signed with a key that the provider publishes.");
  }
  const peer = await peerOf(context, provider);
  const claims = await claimsSignedBy(await publishedKeysFor(peer, header), jwt, header);
  if (!claims) throw refusal("The ID token's signature is not the provider's.");
  const wrong = wrongClaim(peer, claims, provider.nativeClientIds, [nonce, sha256(nonce)]);
  if (wrong) throw refusal(WRONG[wrong](claims));
  return { ...personIn(provider, claims), remembered: isOldLogin(claims) };
}

function unusable({ log }: Context, provider: ListedProvider, cause: unknown): NarthexError {
  log.warn({ provider: provider.name }, `The provider ${provider.name} ${failureOf(cause).message}`);
  // Its keys may have moved.
  forgetMetadata(provider);
  const message = `The provider ${provider.name} is down, or its answer could not be used. The server's log says why.`;
  return new NarthexError("UNAVAILABLE", message, { retryAfter: 5 });
}

/** Gives the code that stands for the token's identity. A refusal leaves the nonce good. */
export async function acceptIdToken(
  context: Context,
  provider: ListedProvider,
  { id_token, nonce, name }: field.Values<typeof idTokenFields>,
): Promise<string> {
  const issued = await NONCES.find(context, context.store.read, secretOf(provider, nonce));
  if (!issued) throw refusal(DEAD_NONCE);
  const person = await identifyBy(context, provider, id_token, nonce).catch((error: unknown) => {
    throw error instanceof NarthexError ? error : unusable(context, provider, error);
  });
  if (!(await context.store.write((tx) => NONCES.use(tx, issued)))) throw refusal(DEAD_NONCE);
  const named = { ...person, name: person.name ?? (name || null) };
  return saveCode(context, issued.createdAt, provedBy(provider, named, issued.payload.challenge));
}
