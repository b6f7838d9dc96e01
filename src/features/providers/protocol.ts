// Narthex as the provider's client: the authorization code flow, with PKCE.
import { hash } from "node:crypto";
import type { Configuration, ServerMetadata } from "openid-client";
import { GITHUB, GOOGLE, type Provider } from "../../platform/settings/groups/providers.js";
import { emailKey } from "../../platform/shapes/email.js";
import { allowsHttp, metadataOf } from "./discovery.js";
import { GITHUB_SCOPE, gitHubPerson } from "./github.js";
import { limitedFetch, openId, providersError, refusedIssuer, remembering } from "./network.js";
import { type Person, personOf } from "./person.js";

/** Google's docs allow this spelling in an ID token, besides the one in its metadata. */
const GOOGLE_WITHOUT_SCHEME = "accounts.google.com";

/** What ties the provider's answer to the request. */
export interface Checks {
  readonly state: string;
  readonly nonce: string;
  readonly verifier: string;
}

export function challengeOf(verifier: string): string {
  return hash("sha256", verifier, "base64url");
}

function offers({ token_endpoint_auth_methods_supported: methods }: ServerMetadata, method: string): boolean {
  return Array.isArray(methods) && methods.includes(method);
}

/** A new one for each login, so that it knows the provider's newest keys. */
function clientOf(provider: Provider, metadata: ServerMetadata): Configuration {
  const { Configuration, ClientSecretBasic, ClientSecretPost, allowInsecureRequests } = openId();
  // Providers disagree on how a secret is encoded in a Basic header, and agree on a form.
  const method = offers(metadata, "client_secret_post") ? ClientSecretPost : ClientSecretBasic;
  const client = new Configuration(metadata, provider.clientId, undefined, method(provider.clientSecret));
  if (allowsHttp(provider)) allowInsecureRequests(client);
  return client;
}

export async function authorizationUrl(
  provider: Provider,
  callbackUrl: string,
  { state, nonce, verifier }: Checks,
  now: number,
): Promise<string> {
  const client = clientOf(provider, await metadataOf(provider, now));
  return openId().buildAuthorizationUrl(client, {
    redirect_uri: callbackUrl,
    state,
    code_challenge: challengeOf(verifier),
    code_challenge_method: "S256",
    ...(provider.issuer === GITHUB ? { scope: GITHUB_SCOPE } : { scope: "openid email profile", nonce }),
    ...(provider.prompt !== null && { prompt: provider.prompt }),
  }).href;
}

/** Anybody can make a Google account with an address that they held once. */
function isAtGoogle(email: string, hostedDomain: unknown): boolean {
  const domain = emailKey(email).split("@")[1];
  if (domain === "gmail.com" || domain === "googlemail.com") return true;
  return typeof hostedDomain === "string" && hostedDomain.toLowerCase() === domain;
}

async function openIdPerson(provider: Provider, client: Configuration, answer: URL, checks: Checks): Promise<Person> {
  const { authorizationCodeGrant, enableNonRepudiationChecks, fetchUserInfo } = openId();
  enableNonRepudiationChecks(client);
  const tokens = await authorizationCodeGrant(client, answer, {
    expectedState: checks.state,
    expectedNonce: checks.nonce,
    pkceCodeVerifier: checks.verifier,
    idTokenExpected: true,
  });
  const signed: Record<string, unknown> = tokens.claims() ?? {};
  const isWhole = signed.email !== undefined && signed.email_verified !== undefined;
  // An email and the word that it is verified come from the same one of the two.
  const claims: Record<string, unknown> =
    isWhole || !client.serverMetadata().userinfo_endpoint
      ? signed
      : await fetchUserInfo(client, tokens.access_token, String(signed.sub));
  // Some providers write the flag as text.
  const verified = claims.email_verified === true || claims.email_verified === "true";
  const person = personOf(signed.sub, [claims.name, signed.name, claims.preferred_username], verified && claims.email);
  const hostsEmail = provider.issuer === GOOGLE && person.email !== null && isAtGoogle(person.email, claims.hd);
  return { ...person, hostsEmail };
}

/** Checks the provider's answer, which is the callback's URL, and asks who has logged in. Its tokens end here. */
export async function identify(provider: Provider, answer: URL, checks: Checks, now: number): Promise<Person> {
  const fetch = remembering(limitedFetch());
  const { authorizationCodeGrant, customFetch } = openId();
  const metadata = await metadataOf(provider, now);
  const clientWith = (changes: Partial<ServerMetadata>): Configuration =>
    Object.assign(clientOf(provider, { ...metadata, ...changes } as ServerMetadata), { [customFetch]: fetch });

  if (provider.issuer === GITHUB) {
    const expected = { expectedState: checks.state, pkceCodeVerifier: checks.verifier };
    return gitHubPerson(fetch, (await authorizationCodeGrant(clientWith({}), answer, expected)).access_token);
  }
  try {
    return await openIdPerson(provider, clientWith({}), answer, checks);
  } catch (error) {
    // Some providers offer both ways to send the secret, and hold each client to one, which is Basic by default.
    const hasChoice = offers(metadata, "client_secret_post") && offers(metadata, "client_secret_basic");
    if (hasChoice && providersError(error) === "invalid_client") {
      const basic = { token_endpoint_auth_methods_supported: ["client_secret_basic"] };
      return openIdPerson(provider, clientWith(basic), answer, checks);
    }
    if (provider.issuer !== GOOGLE || refusedIssuer(error) !== GOOGLE_WITHOUT_SCHEME) throw error;
    // The library takes one spelling, so it checks the same tokens anew. The callback's own `iss` has passed already.
    const passed = new URL(answer);
    passed.searchParams.set("iss", GOOGLE_WITHOUT_SCHEME);
    return openIdPerson(provider, clientWith({ issuer: GOOGLE_WITHOUT_SCHEME }), passed, checks);
  }
}
