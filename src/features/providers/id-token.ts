// What proves an identity: an ID token's signature, issuer, audience, nonce and time. Nothing else in it is checked.
import { createPublicKey, type JsonWebKey, type KeyObject } from "node:crypto";
import { lazy } from "../../platform/lazy.js";
import { GOOGLE, type ListedProvider, type Provider } from "../../platform/settings/groups/providers.js";
import { MINUTE, SECOND } from "../../platform/time.js";
import { type Metadata, signsOnlyWithSecret, supported } from "./discovery.js";
import { type Ask, isObject, type Json, objectIn, ProviderFailure, parseJson, quoted } from "./network.js";

/** It is an ES module, which Node cannot `require` everywhere: Vercel and Lambda turn that off. */
export const loadVerifier = lazy(() => import("jose/jws/compact/verify"));

export const BY_KEY = /^([REP]S(256|384|512)|EdDSA|Ed25519)$/;
export const BY_SECRET = /^HS(256|384|512)$/;

/** How far a provider's clock may be from ours. The nonce, and not these, shows that a token is new. */
const [MOST_BEHIND, MOST_AHEAD] = [MINUTE, 5 * MINUTE];

/** Google's docs allow this spelling in an ID token, besides the one in its metadata. */
const GOOGLE_WITHOUT_SCHEME = "accounts.google.com";

/** A provider, for the length of one step. */
export interface Peer<P extends ListedProvider = Provider> {
  readonly provider: P;
  readonly metadata: Metadata;
  readonly ask: Ask;
}

/** Some providers write an id as a number. */
export function idOf(value: unknown): unknown {
  return Number.isSafeInteger(value) ? String(value) : value;
}

/** A claim's time in milliseconds, or NaN. Some providers write it as text. */
export function timeOf(value: unknown): number {
  return typeof value === "number" || (typeof value === "string" && value !== "") ? Number(value) * SECOND : Number.NaN;
}

/** The keys that it publishes for signatures. They are fetched for each login, so a new one works at once. */
export async function signingKeys({ metadata, ask }: Peer<ListedProvider>): Promise<Json[]> {
  if (metadata.keysUrl === undefined) return [];
  const { keys } = objectIn(await ask(metadata.keysUrl), "keys");
  return (Array.isArray(keys) ? keys : [])
    .filter(isObject)
    .filter(({ use, key_ops }) => (use ?? "sig") === "sig" && (!Array.isArray(key_ops) || key_ops.includes("verify")));
}

/** Undefined if it is broken, too short, or has a secret part, with which anybody could sign. */
export function publicKeyOf(jwk: Json): KeyObject | undefined {
  if (jwk.d) return undefined;
  try {
    const key = createPublicKey({ key: jwk as JsonWebKey, format: "jwk" });
    return (key.asymmetricKeyDetails?.modulusLength ?? Infinity) < 2048 ? undefined : key;
  } catch {
    return undefined;
  }
}

/** Others may know the client's secret, so it counts only where the provider offers nothing else. */
export async function signsWithSecret(peer: Peer<ListedProvider>): Promise<boolean> {
  if (signsOnlyWithSecret(peer.metadata)) return true;
  const isListed = supported(peer.metadata, "id_token_signing_alg_values").some((name) => BY_SECRET.test(name));
  return isListed && (await signingKeys(peer)).length === 0;
}

/** The published keys that may have made a signature with this header. */
export async function publishedKeysFor(peer: Peer<ListedProvider>, { alg, kid }: Json): Promise<KeyObject[]> {
  const fitting = (await signingKeys(peer)).filter(
    (key) => (key.alg || alg) === alg && (!kid || !key.kid || idOf(key.kid) === idOf(kid)),
  );
  return fitting.flatMap((key) => publicKeyOf(key) ?? []);
}

type Keys = readonly (KeyObject | Uint8Array)[];

async function keysFor(peer: Peer, header: Json, what: string): Promise<Keys> {
  const { alg } = header;
  if (BY_KEY.test(String(alg))) return publishedKeysFor(peer, header);
  if (BY_SECRET.test(String(alg)) && (await signsWithSecret(peer))) return [Buffer.from(peer.provider.clientSecret)];
  throw new ProviderFailure(`gave ${what} with the alg ${quoted(alg)}. Have it sign with a key that it publishes`);
}

/** Undefined unless the text has the form of a signed JWT. */
export function headerOf(jwt: string): Json | undefined {
  const parts = jwt.split(".");
  const header = parseJson(Buffer.from(parts[0] ?? "", "base64url").toString());
  return parts.length === 3 && isObject(header) ? header : undefined;
}

/** Undefined unless one of the keys has signed it. */
export async function claimsSignedBy(keys: Keys, jwt: string, { alg }: Json): Promise<Json | undefined> {
  const { compactVerify } = await loadVerifier();
  for (const key of keys) {
    const verified = await compactVerify(jwt, key, { algorithms: [String(alg)] }).catch(() => undefined);
    const claims = verified && parseJson(Buffer.from(verified.payload).toString());
    if (isObject(claims)) return claims;
  }
  return undefined;
}

/** The claims of a JWT that the provider has signed. */
export async function signedClaims(peer: Peer, jwt: string, what: string): Promise<Json> {
  if (jwt.split(".").length === 5) {
    throw new ProviderFailure(`gave ${what} that is encrypted. Turn that off for this client`);
  }
  const header = headerOf(jwt);
  if (!header) throw new ProviderFailure(`gave ${what} that is not valid`);
  const claims = await claimsSignedBy(await keysFor(peer, header, what), jwt, header);
  if (!claims) throw new ProviderFailure(`gave ${what} whose signature is not valid`);
  return claims;
}

export function isIssuer({ provider, metadata }: Peer<ListedProvider>, iss: unknown): boolean {
  return iss === metadata.issuer || (provider.issuer === GOOGLE && iss === GOOGLE_WITHOUT_SCHEME);
}

export function audiencesOf({ aud }: Json): unknown[] {
  return [aud].flat().map(idOf);
}

export type CheckedClaim = "iss" | "aud" | "azp" | "nonce" | "exp" | "nbf";

/** The first claim which shows that an ID token is not for one of these clients, with one of these nonces, now. */
export function wrongClaim(
  peer: Peer<ListedProvider>,
  claims: Json,
  clientIds: readonly string[],
  nonces: readonly string[],
): CheckedClaim | undefined {
  const isOurs = (client: unknown): boolean => clientIds.some((id) => id === client);
  const audiences = audiencesOf(claims);
  const holds: Record<CheckedClaim, boolean> = {
    iss: isIssuer(peer, claims.iss),
    aud: audiences.some(isOurs),
    azp: audiences.every(isOurs) || isOurs(idOf(claims.azp)),
    nonce: nonces.some((nonce) => nonce === claims.nonce),
    exp: timeOf(claims.exp) > Date.now() - MOST_BEHIND,
    nbf: timeOf(claims.nbf ?? 0) <= Date.now() + MOST_AHEAD,
  };
  return (Object.keys(holds) as CheckedClaim[]).find((name) => !holds[name]);
}

/** The claims of an ID token that the provider made for this client and this login. */
export async function idTokenClaims(peer: Peer, idToken: string, nonce: string): Promise<Json> {
  const claims = await signedClaims(peer, idToken, "an ID token");
  const wrong = wrongClaim(peer, claims, [peer.provider.clientId], [nonce]);
  if (wrong === undefined) return claims;
  if (claims[wrong] === undefined) throw new ProviderFailure(`gave an ID token without ${wrong}`);
  const advice = wrong === "exp" || wrong === "nbf" ? ". Check its clock and this machine's" : "";
  const value = wrong === "nonce" ? "" : `, ${quoted(claims[wrong])}`;
  throw new ProviderFailure(`gave an ID token with a wrong ${wrong}${value}${advice}`);
}
