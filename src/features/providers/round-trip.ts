// The browser's way to the provider and back. It only records an identity: the exchange or the link gives it a meaning.

import type { Context } from "../../core/context.js";
import { invalidField } from "../../platform/errors.js";
import { randomSecret } from "../../platform/secrets.js";
import type { Provider } from "../../platform/settings/groups/providers.js";
import type { Settings } from "../../platform/settings/schema.js";
import * as field from "../../platform/shapes/fields.js";
import { prefixAt } from "../../web/pages/origin.js";
import { API_PREFIX } from "../../web/route.js";
import { forgetMetadata } from "./discovery.js";
import { type FailureKind, failureOf, ProviderFailure } from "./network.js";
import { authorizationUrl, identify, provedBy } from "./protocol.js";
import { type Attempt, saveAttempt, saveCode, takeAttempt } from "./records.js";

const NOT_S256 = new field.Fault("must be the SHA-256 hash of the verifier, as 43 characters of base64url");

/** Where the ready pages take a code. It is of use only to the browser that holds its verifier. */
export const RETURN_PATH = "/account/provider";

function mayReturnTo(settings: Settings, url: string): boolean {
  const isPage = (origin: string): boolean => url === origin + prefixAt(settings, origin) + RETURN_PATH;
  return Boolean(settings.redirectUrls?.includes(url) || (settings.pages && settings.sessionOrigins?.some(isPage)));
}

export function startFields(settings: Settings) {
  const unlisted = new field.Fault("must be exactly one of NARTHEX_REDIRECT_URLS (in the library, redirectUrls)");
  const exact = (max: number): field.Field<string> => field.text({ max, trim: false });
  return {
    redirect_uri: field.refine(exact(500), (url) => (mayReturnTo(settings, url) ? url : unlisted)),
    code_challenge: field.refine(exact(128), (text) => (/^[\w-]{43}$/.test(text) ? text : NOT_S256), {
      minLength: 43,
      maxLength: 43,
    }),
    code_challenge_method: field.optional(field.choice("S256")),
    state: field.optional(field.text({ min: 0, max: 512, trim: false })),
  };
}

const fromProvider = field.optional(field.text({ min: 0, max: 16_384, trim: false }));

/** It goes only to the log, so no value is refused. */
const description: field.Field<string | undefined> = {
  schema: { type: "string" },
  optional: true,
  read: (value) => (typeof value === "string" ? value : undefined),
};

export const answerFields = {
  code: fromProvider,
  state: fromProvider,
  iss: fromProvider,
  error: fromProvider,
  error_description: description,
};

/** Where a round trip takes place. */
export interface Trip {
  readonly provider: Provider;
  readonly callbackUrl: string;
  /** The secret in the browser's cookie. */
  readonly browser: string;
}

export interface Return {
  /** The app's URL, with a code or an error. */
  readonly location: string;
  /** Set if the user must agree first. */
  readonly ask?: { readonly app: string; readonly refusal: string };
}

type App = Pick<Attempt, "redirect_uri" | "app_state">;

const DESCRIPTIONS: Record<FailureKind, string> = {
  access_denied: "The login was cancelled or refused.",
  temporarily_unavailable: "The provider is down or too slow. Try again later.",
  server_error: "The provider's answer could not be used. The server's log says why.",
};

/** Of the values that are set. A space is not written as +, which the URL parser of an app may take as it stands. */
export function queryOf(values: Record<string, string | null | undefined>): string {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries(values)) if (typeof value === "string") query.set(name, value);
  return String(query).replaceAll("+", "%20");
}

function backTo({ redirect_uri, app_state }: App, result: Record<string, string>): string {
  return `${redirect_uri}${redirect_uri.includes("?") ? "&" : "?"}${queryOf({ ...result, state: app_state })}`;
}

function errorUrl(app: App, kind: FailureKind): string {
  return backTo(app, { error: kind, error_description: DESCRIPTIONS[kind] });
}

function failed({ log }: Context, provider: Provider, app: App, { kind, message }: ProviderFailure): Return {
  const isUsersChoice = kind === "access_denied";
  log[isUsersChoice ? "info" : "warn"]({ provider: provider.name }, `The provider ${provider.name} ${message}`);
  // Its endpoints may have moved.
  if (!isUsersChoice) forgetMetadata(provider);
  return { location: errorUrl(app, kind) };
}

/** Any app on a device can claim a URL scheme or a local port, and start a login. */
function mustAsk({ sessionOrigins }: Settings, url: string): boolean {
  const { protocol, host } = new URL(url);
  return protocol !== "https:" && !sessionOrigins?.includes(`${protocol}//${host}`);
}

/** Sends the browser to the provider, or back to the app if the provider cannot be used. */
export async function startLogin(
  context: Context,
  { provider, callbackUrl, browser }: Trip,
  { redirect_uri, code_challenge, state }: field.Values<ReturnType<typeof startFields>>,
): Promise<Return> {
  const app = { redirect_uri, app_state: state ?? null };
  const checks = { state: randomSecret(), nonce: randomSecret(), verifier: randomSecret() };
  const location = await authorizationUrl(context, provider, { ...checks, callbackUrl }).catch(failureOf);
  if (location instanceof ProviderFailure) return failed(context, provider, app, location);
  const attempt = { ...app, challenge: code_challenge, nonce: checks.nonce, verifier: checks.verifier };
  await saveAttempt(context, { provider: provider.name, browser, state: checks.state }, attempt);
  return { location };
}

export async function acceptAnswer(
  context: Context,
  { provider, callbackUrl, browser }: Trip,
  query: field.Values<typeof answerFields>,
): Promise<Return> {
  const state = query.state ?? "";
  const attempt = await takeAttempt(context, { provider: provider.name, browser, state });
  if (!attempt) {
    throw invalidField("state", "This login has expired, has been used, or was begun in another browser.");
  }
  const person = await identify(context, provider, query, { ...attempt, callbackUrl }).catch(failureOf);
  if (person instanceof ProviderFailure) return failed(context, provider, attempt, person);
  if (person.lookUpFailure) {
    const text = `The provider ${provider.name} ${person.lookUpFailure.message} when asked for the user's email`;
    context.log.warn({ provider: provider.name }, `${text}. The login goes on without that answer`);
  }

  const code = await saveCode(context, attempt.begunAt, provedBy(provider, person, attempt.challenge));
  const location = backTo(attempt, { code });
  if (!mustAsk(context.settings, attempt.redirect_uri)) return { location };
  return { location, ask: { app: attempt.redirect_uri, refusal: errorUrl(attempt, "access_denied") } };
}

export function startUrl(publicUrl: string, name: string): string {
  return `${publicUrl}${API_PREFIX}/auth/providers/${name}`;
}
