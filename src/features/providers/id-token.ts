// What proves an identity: an ID token's signature, issuer, audience, nonce and time. Nothing else in it is checked.
import { createPublicKey, type JsonWebKey, type KeyObject } from "node:crypto";
import { lazy } from "../../platform/lazy.js";
import { GOOGLE, type Provider } from "../../platform/settings/groups/providers.js";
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
export interface Peer {
  readonly provider: Provider;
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
export async function signingKeys({ metadata, ask }: Peer): Promise<Json[]> {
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
export async function signsWithSecret(peer: Peer): Promise<boolean> {
  if (signsOnlyWithSecret(peer.metadata)) return true;
  const isListed = supported(peer.metadata, "id_token_signing_alg_values").some((name) => BY_SECRET.test(name));
  return isListed && (await signingKeys(peer)).length === 0;
}

async function keysFor(peer: Peer, { alg, kid }: Json, what: string): Promise<(KeyObject | Uint8Array)[]> {
  if (BY_KEY.test(String(alg))) {
    const fitting = (await signingKeys(peer)).filter(
      (key) => (key.alg || alg) === alg && (!kid || !key.kid || idOf(key.kid) === idOf(kid)),
    );
    return fitting.flatMap((key) => publicKeyOf(key) ?? []);
  }
  if (BY_SECRET.test(String(alg)) && (await signsWithSecret(peer))) return [Buffer.from(peer.provider.clientSecret)];
  throw new ProviderFailure(`gave ${what} with the alg ${quoted(alg)}. Have it sign with a key that it publishes`);
}

/** The claims of a JWT that the provider has signed. */
export async function signedClaims(peer: Peer, jwt: string, what: string): Promise<Json> {
  const parts = jwt.split(".");
  if (parts.length === 5) throw new ProviderFailure(`gave ${what} that is encrypted. Turn that off for this client`);
  const header = parseJson(Buffer.from(parts[0] ?? "", "base64url").toString());
  if (parts.length !== 3 || !isObject(header)) throw new ProviderFailure(`gave ${what} that is not valid`);

  const { compactVerify } = await loadVerifier();
  for (const key of await keysFor(peer, header, what)) {
    const verified = await compactVerify(jwt, key, { algorithms: [String(header.alg)] }).catch(() => undefined);
    const claims = verified && parseJson(Buffer.from(verified.payload).toString());
    if (isObject(claims)) return claims;
  }
  throw new ProviderFailure(`gave ${what} whose signature is not valid`);
}

export function isIssuer({ provider, metadata }: Peer, iss: unknown): boolean {
  return iss === metadata.issuer || (provider.issuer === GOOGLE && iss === GOOGLE_WITHOUT_SCHEME);
}

export function audiencesOf({ aud }: Json): unknown[] {
  return [aud].flat().map(idOf);
}

/** The claims of an ID token that the provider made for this client and this login. */
export async function idTokenClaims(peer: Peer, idToken: string, nonce: string): Promise<Json> {
  const claims = await signedClaims(peer, idToken, "an ID token");
  const { clientId } = peer.provider;
  const audiences = audiencesOf(claims);
  const holds = {
    iss: isIssuer(peer, claims.iss),
    aud: audiences.includes(clientId),
    azp: audiences.every((audience) => audience === clientId) || idOf(claims.azp) === clientId,
    nonce: claims.nonce === nonce,
    exp: timeOf(claims.exp) > Date.now() - MOST_BEHIND,
    nbf: timeOf(claims.nbf ?? 0) <= Date.now() + MOST_AHEAD,
  };
  const wrong = Object.entries(holds).find(([, held]) => !held)?.[0];
  if (wrong === undefined) return claims;
  if (claims[wrong] === undefined) throw new ProviderFailure(`gave an ID token without ${wrong}`);
  const advice = wrong === "exp" || wrong === "nbf" ? ". Check its clock and this machine's" : "";
  const value = wrong === "nonce" ? "" : `, ${quoted(claims[wrong])}`;
  throw new ProviderFailure(`gave an ID token with a wrong ${wrong}${value}${advice}`);
}
