// Narthex as the provider's client: the authorization code flow, with PKCE.

import { hash } from "node:crypto";
import type { Context } from "../../core/context.js";
import { FRESH_FOR } from "../../core/logins/fresh.js";
import { GITHUB, type ListedProvider, type Provider } from "../../platform/settings/groups/providers.js";
import { MINUTE, SECOND } from "../../platform/time.js";
import { metadataOf, supported } from "./discovery.js";
import { idTokenClaims, isIssuer, type Peer, timeOf } from "./id-token.js";
import {
  invalidAnswer,
  isObject,
  isOutage,
  isTrue,
  type Json,
  ProviderFailure,
  parseJson,
  quoted,
  startAsking,
} from "./network.js";
import { gitHubPerson, openIdPerson, type Person } from "./person.js";
import type { Proved } from "./records.js";

/** Between two times that should be the same. */
const MOST_DRIFT = 15 * MINUTE;

type Parts = Pick<Context, "settings" | "clock">;

/** What ties the provider's answer to the request. */
export interface Checks {
  readonly callbackUrl: string;
  readonly nonce: string;
  readonly verifier: string;
}

/** What the provider sends the browser back with, besides the state. */
export type Callback = Readonly<Record<"code" | "iss" | "error" | "error_description", string | undefined>>;

export function challengeOf(verifier: string): string {
  return hash("sha256", verifier, "base64url");
}

export async function peerOf<P extends ListedProvider>({ settings, clock }: Parts, provider: P): Promise<Peer<P>> {
  const ask = startAsking(settings);
  return { provider, ask, metadata: await metadataOf(ask, provider, clock()) };
}

function asksForLogin({ issuer, prompt }: Provider): boolean {
  return issuer !== GITHUB && (prompt?.split(" ").includes("login") ?? false);
}

export async function authorizationUrl(
  context: Parts,
  provider: Provider,
  { callbackUrl, state, nonce, verifier }: Checks & { readonly state: string },
): Promise<string> {
  const url = new URL((await peerOf(context, provider)).metadata.authorizationUrl);
  const query = {
    client_id: provider.clientId,
    response_type: "code",
    redirect_uri: callbackUrl,
    scope: provider.scope,
    state,
    code_challenge: challengeOf(verifier),
    code_challenge_method: "S256",
    ...(provider.issuer !== GITHUB && { nonce }),
    ...(provider.prompt !== null && { prompt: provider.prompt }),
    // It obliges the provider to send auth_time. Not 0, with which some ask for a login again and again.
    ...(asksForLogin(provider) && { max_age: String(FRESH_FOR / SECOND) }),
  };
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
  return url.href;
}

/** An OAuth error. Its description may repeat the request, so `secrets` are taken out. */
function refusalOf({ error, error_description, message }: Json, secrets: readonly string[] = []): ProviderFailure {
  const hide = (text: string): string => secrets.reduce((rest, secret) => rest.replaceAll(secret, "…"), text);
  const name = typeof error === "string" && /^[\w.-]{1,60}$/.test(error) ? hide(error) : "an error";
  const description = [error_description, message].find((text) => typeof text === "string" && text !== "");
  const kind = name === "access_denied" || name === "temporarily_unavailable" ? name : "server_error";
  return new ProviderFailure(`said ${name}${description ? ` (${quoted(hide(String(description)))})` : ""}`, kind);
}

/** One way to send the client's id and secret. */
interface Credentials {
  readonly headers?: { readonly authorization: string };
  readonly form?: Record<string, string>;
}

/** In the order to try them. Metadata says which ways a provider has, but not which one it holds this client to. */
function waysToSendSecret({ provider: { issuer, clientId, clientSecret }, metadata }: Peer): Credentials[] {
  const inForm = { form: { client_id: clientId, client_secret: clientSecret } };
  if (issuer === GITHUB) return [inForm];
  // Some providers decode a Basic header as a form, and some do not. Most secrets need only the first spelling.
  const pairs = new Set([
    `${clientId.replace(/[%+:]/g, encodeURIComponent)}:${clientSecret.replace(/[%+]/g, encodeURIComponent)}`,
    `${clientId}:${clientSecret}`,
    `${encodeURIComponent(clientId)}:${encodeURIComponent(clientSecret)}`,
  ]);
  const inHeader = [...pairs].map((pair) => ({ headers: { authorization: `Basic ${btoa(pair)}` } }));
  const offersForm = supported(metadata, "token_endpoint_auth_methods").includes("client_secret_post");
  return offersForm ? [inForm, ...inHeader] : [...inHeader, inForm];
}

/** Trades the code for an answer that has the token `needed`. Nothing else in it is checked. */
async function tokensFor(peer: Peer, code: string, checks: Checks, needed: string): Promise<Json> {
  const { clientSecret } = peer.provider;
  const grant = {
    grant_type: "authorization_code",
    code,
    redirect_uri: checks.callbackUrl,
    code_verifier: checks.verifier,
  };
  const refusals = new Set<string>();
  for (const { headers, form } of waysToSendSecret(peer)) {
    const answer = await peer.ask(peer.metadata.tokenUrl, headers, { ...grant, ...form });
    const parsed = parseJson(answer.text);
    const json = isObject(parsed) ? parsed : {};
    if (answer.ok && typeof json[needed] === "string") return json;

    const basic = headers?.authorization.slice("Basic ".length);
    const inForm = String(new URLSearchParams({ "": clientSecret })).slice(1);
    const sent = basic ? [basic, atob(basic).replace(/^[^:]*:/, "")] : [inForm];
    // GitHub and Slack report an error with the status 200.
    const isRefusal = Boolean(json.error) || [400, 401, 403].includes(answer.status);
    const { kind, message } =
      json.error || (isRefusal && json.message)
        ? refusalOf(json, [...sent, clientSecret, code, checks.verifier])
        : invalidAnswer(needed, answer);
    if (isOutage(answer)) throw new ProviderFailure(message, "temporarily_unavailable");
    // With 401 it is the client that is denied, and not the user.
    if (kind !== "server_error" && answer.status !== 401) throw new ProviderFailure(message, kind);
    refusals.add(message);
    // Providers have many words for a secret that came the wrong way, and one for a code that is no good.
    if (!isRefusal || json.error === "invalid_grant") break;
  }
  throw new ProviderFailure([...refusals].join(", and to the secret sent in another way "));
}

/** Checks that the browser has come back from this provider, and from no other. */
function codeIn(peer: Peer, callback: Callback): string {
  const { code, iss, error } = callback;
  if (iss && !isIssuer(peer, iss)) throw new ProviderFailure(`sent the browser back with a wrong iss, ${quoted(iss)}`);
  if (error) throw refusalOf(callback);
  if (!iss && isTrue(peer.metadata.document.authorization_response_iss_parameter_supported)) {
    throw new ProviderFailure("sent the browser back without the iss that its metadata promises");
  }
  if (!code) throw new ProviderFailure("sent the browser back without a code");
  return code;
}

/** Whether the user last logged in at the provider a while ago: by its own clock, if `iat` is near ours. */
export function isOldLogin({ auth_time, iat }: Json): boolean {
  if (auth_time === undefined || auth_time === null) return false;
  const [issued, now] = [timeOf(iat), Date.now()];
  const age = (Math.abs(now - issued) < MOST_DRIFT ? issued : now) - timeOf(auth_time);
  // Some providers date a token back by a few minutes. A time far ahead of it, or unreadable, shows nothing.
  return !(age <= FRESH_FOR && age > -MOST_DRIFT);
}

export interface Identified extends Person {
  /** The provider was asked for a new login, and says that it took an old one. */
  readonly remembered: boolean;
}

/** Checks the provider's answer, and asks who has logged in. Its tokens end here. */
export async function identify(
  context: Parts,
  provider: Provider,
  callback: Callback,
  checks: Checks,
): Promise<Identified> {
  const peer = await peerOf(context, provider);
  const code = codeIn(peer, callback);
  if (provider.issuer === GITHUB) {
    const { access_token } = await tokensFor(peer, code, checks, "access_token");
    return { ...(await gitHubPerson(peer, access_token)), remembered: false };
  }
  const { id_token, access_token } = await tokensFor(peer, code, checks, "id_token");
  const claims = await idTokenClaims(peer, String(id_token), checks.nonce);
  const remembered = asksForLogin(provider) && isOldLogin(claims);
  return { ...(await openIdPerson(peer, claims, access_token)), remembered };
}

/** What is kept of a person, for the app whose PKCE challenge this is. */
export function provedBy(provider: ListedProvider, person: Identified, challenge: string): Proved {
  return {
    challenge,
    provider: provider.name,
    issuer: provider.issuer,
    subject: person.subject,
    name: person.name,
    email: person.email,
    email_trusted: person.hostsEmail || provider.trustEmail ? 1 : 0,
    unverified_email: provider.unverifiedEmail ? person.unverifiedEmail : null,
    remembered: person.remembered,
  };
}
