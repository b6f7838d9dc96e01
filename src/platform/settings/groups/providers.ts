import { SetupError } from "../../errors.js";
import { doubtAbout, looksLikePath } from "../mistakes.js";
import { preset, unset, type ValuesOf } from "../setting.js";
import * as kind from "../values.js";

export const GOOGLE = "https://accounts.google.com";
export const GITHUB = "https://github.com";
export const APPLE = "https://appleid.apple.com";

const BUILT_IN = new Map([
  ["google", GOOGLE],
  ["github", GITHUB],
]);

/** `exchange` is the path of a route beside theirs. */
export const providerName: kind.Kind<string> = {
  allowed: "names of up to 40 letters, digits, - and _, such as google, github or acme, other than exchange",
  read: (text) => (/^(?!exchange$)[a-z][\w-]{0,39}$/i.test(text) ? text.toLowerCase() : undefined),
};

/** Identities are stored under this one spelling. With a last slash or without, an issuer has the same metadata. */
export const issuerUrl: kind.Kind<string> = {
  allowed: "the provider's issuer, an https:// URL without a user, query or fragment",
  read: (text) => kind.publicUrl.read(text)?.replace(/\/+\.well-known\/openid-configuration$/, ""),
};

/** Azure AD B2C may have its user flow in the query. */
const discoveryUrl: kind.Kind<string> = {
  allowed: "the https:// URL of the provider's metadata, without a user or fragment",
  read: (text) => (kind.publicUrl.read(text.replace(/\?[^#\s]*$/, "")) ? new URL(text).href : undefined),
};

const scope = kind.matching(
  /^(?=(.* )?openid( |$))[!#-+\--[\]-~]+( [!#-+\--[\]-~]+)*$/,
  "scopes with a space between them, one of which is openid",
);

/** Schemes that a browser opens by itself, where no app waits. */
const NO_APP = /^(javascript|vbscript|data|blob|file|filesystem|about|view-source):/i;

const redirectUrl: kind.Kind<string> = {
  allowed:
    "whole URLs such as https://app.example.com/login or com.example.app:/login, in ASCII and without a user, * or #",
  read(text) {
    if (!/^[!-~]{1,500}$/.test(text) || /[#*\\]/.test(text) || NO_APP.test(text) || !URL.canParse(text)) return;
    const { username, password } = new URL(text);
    // "localhost:3000/login" would pass as a URL of the scheme localhost.
    return username || password || /^[^:]+:\d+(\/|$)|^https?:(?!\/\/)/i.test(text) ? undefined : text;
  },
};

const credential = kind.matching(/^[ -~]{1,4096}$/, "what the provider gave you, in ASCII and on one line");

/** With a space, a semicolon or a quote, a list that was written in another way would pass as one id. */
const audience = kind.matching(
  /^(?!.*[;"'[\]])[!-~]{1,255}$/,
  "client ids such as com.example.app, in ASCII and without spaces, quotes, brackets or ;",
);

const secret: kind.Kind<string> = {
  ...credential,
  doubt: (text) =>
    looksLikePath(text) ? "looks like a path. To read it from a file, use the variable's _FILE form" : doubtAbout(text),
};

const prompt = kind.matching(
  /^(?!.*\bnone\b)(off|(?!.*\boff\b)[a-z_]+( [a-z_]+)*)$/,
  "off, or a prompt such as login, consent or select_account. It cannot be none: a login counts as fresh, so the provider must show itself",
);

export const settings = {
  providers: unset(
    kind.listOf(providerName),
    "The [providers](providers.md) that users can log in with, such as `google,github`. Each has settings of its own.",
  ),
  redirectUrls: unset(kind.listOf(redirectUrl), "The exact URLs that such a login may return to."),
};

/** What each name in `providers` has. */
export const EACH_PROVIDER = {
  clientId: unset(credential, "The client's id at the provider."),
  clientSecret: unset(secret, "Its secret."),
  nativeClientIds: unset(kind.listOf(audience), "The client ids of your phone apps. Turns native sign-in on."),
  issuer: unset(issuerUrl, "The issuer of an OpenID Connect provider."),
  discoveryUrl: unset(discoveryUrl, "Where its metadata is, if that is not below the issuer."),
  scope: unset(scope, "The scopes to ask it for."),
  prompt: unset(prompt, "What the provider must show at each login."),
  trustEmail: preset(kind.flag, "false", "Whether the provider's word verifies an email."),
  unverifiedEmail: unset(kind.flag, "Whether users can sign up with an email that it does not call verified."),
};

export type ProviderField = keyof typeof EACH_PROVIDER;
export const PROVIDER_FIELDS = Object.keys(EACH_PROVIDER) as ProviderField[];

/** One provider's setting, as the library spells it. */
export type ProviderKey = `providers.${string}.${ProviderField}`;

export function providerKey(name: string, field: ProviderField): ProviderKey {
  return `providers.${name}.${field}`;
}

/** Any name in `providers`. It may be for phones alone. */
export interface ListedProvider {
  readonly name: string;
  readonly issuer: string;
  readonly discoveryUrl: string;
  /** The audiences of the ID tokens that the owner's apps may send. Empty without native sign-in. */
  readonly nativeClientIds: readonly string[];
  readonly trustEmail: boolean;
  /** Null, where the owner has not chosen, counts as false. */
  readonly unverifiedEmail: boolean | null;
}

/** One that a browser can log in with. */
export interface Provider extends ListedProvider {
  readonly clientId: string;
  readonly clientSecret: string;
  readonly scope: string;
  /** Null sends none. */
  readonly prompt: string | null;
}

export interface ProviderSettings {
  /** One for each name in `providers`. For a login page, take `webProviders`. */
  readonly providerList: readonly ListedProvider[];
}

type Given = ValuesOf<typeof EACH_PROVIDER>;
type Spelt = (field: ProviderField) => string;

function isNativeOnly({ nativeClientIds, clientId, clientSecret }: Given): boolean {
  return Boolean(nativeClientIds?.length) && clientId === null && clientSecret === null;
}

function incomplete(name: string, given: Given, spelt: Spelt): SetupError {
  const missing = (isNativeOnly(given) ? (["issuer"] as const) : (["clientId", "clientSecret", "issuer"] as const))
    .filter((field) => given[field] === null && !(field === "issuer" && BUILT_IN.has(name)))
    .map(spelt);
  const isApple = name === "apple" && given.issuer === null;
  const advice = isApple ? ` For Sign in with Apple on phones, set ${spelt("nativeClientIds")} alone instead.` : "";
  return new SetupError(`The provider ${name} needs ${missing.join(" and ")}.${advice}`);
}

function listedProviderOf(name: string, given: Given, production: boolean, spelt: Spelt): ListedProvider {
  const issuer = BUILT_IN.get(name) ?? given.issuer ?? (name === "apple" && isNativeOnly(given) ? APPLE : null);
  if (issuer === null) throw incomplete(name, given, spelt);
  if (given.issuer !== null && given.issuer !== issuer) {
    throw new SetupError(`Leave out ${spelt("issuer")}: ${name} is built in. Give another issuer another name.`);
  }
  const needless = (["discoveryUrl", "scope"] as const).find((field) => given[field] !== null);
  if (needless && (BUILT_IN.has(name) || issuer === GITHUB)) {
    throw new SetupError(`Leave out ${spelt(needless)}: ${name} is built in.`);
  }
  const nativeClientIds = given.nativeClientIds ?? [];
  if (nativeClientIds.length > 0 && issuer === GITHUB) {
    throw new SetupError(`Leave out ${spelt("nativeClientIds")}: GitHub gives no ID tokens.`);
  }
  const urls = { issuer, discoveryUrl: given.discoveryUrl ?? `${issuer}/.well-known/openid-configuration` };
  const plain = (["issuer", "discoveryUrl"] as const).find((field) => isPlainHttp(urls[field]));
  if (production && plain) {
    throw new SetupError(`In production, ${spelt(plain)} must start with https://, unless it is on loopback.`);
  }
  return { name, ...urls, nativeClientIds, trustEmail: given.trustEmail, unverifiedEmail: given.unverifiedEmail };
}

export function providerOf(
  name: string,
  given: Given,
  production: boolean,
  spell: (key: ProviderKey) => string,
): ListedProvider | Provider {
  const spelt: Spelt = (field) => spell(providerKey(name, field));
  if (isNativeOnly(given)) {
    const needless = (["scope", "prompt"] as const).find((field) => given[field] !== null);
    if (!needless) return listedProviderOf(name, given, production, spelt);
    throw new SetupError(`Leave out ${spelt(needless)}: it is for a web login, which needs ${spelt("clientId")}.`);
  }
  const { clientId, clientSecret } = given;
  if (clientId === null || clientSecret === null) throw incomplete(name, given, spelt);
  const listed = listedProviderOf(name, given, production, spelt);
  const { issuer } = listed;
  const prompt = given.prompt ?? (issuer === GOOGLE || issuer === GITHUB ? "select_account" : "login");
  return {
    ...listed,
    clientId,
    clientSecret,
    scope: given.scope ?? (issuer === GITHUB ? "user:email" : "openid email profile"),
    prompt: prompt === "off" ? null : prompt,
  };
}

function isPlainHttp(url: string): boolean {
  const { protocol, hostname } = new URL(url);
  return protocol === "http:" && !/^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

type All = ValuesOf<typeof settings> &
  ProviderSettings &
  Readonly<Record<"production" | "pages" | "emailLogin", boolean>>;

export function check(given: All, spell: (name: keyof typeof settings | "pages" | "emailLogin") => string): void {
  const { providers, redirectUrls } = given;
  if (providers === null) return;
  // Both signs are _ in a variable's name.
  if (new Set(providers.map((name) => name.replaceAll("-", "_"))).size < providers.length) {
    throw new SetupError(`${spell("providers")} names a provider twice.`);
  }
  if (given.emailLogin && providers.includes("email")) {
    throw new SetupError(
      `${spell("providers")} must not hold email, which stands for mailed codes while ${spell("emailLogin")} is true.`,
    );
  }
  if (!redirectUrls?.length && !given.pages && webProviders(given).length > 0) {
    throw new SetupError(`${spell("providers")} needs ${spell("redirectUrls")}: the URLs that a login may return to.`);
  }
  if (given.production && redirectUrls?.some(isPlainHttp)) {
    throw new SetupError(`In production, ${spell("redirectUrls")} can have http:// only on loopback.`);
  }
}

export function hasWebLogin(provider: ListedProvider): provider is Provider {
  return "clientId" in provider;
}

export function hasNativeSignIn({ nativeClientIds }: ListedProvider): boolean {
  return nativeClientIds.length > 0;
}

/** Those that a browser can log in with, or link. */
export function webProviders({ providerList }: ProviderSettings): Provider[] {
  return providerList.filter(hasWebLogin);
}

/** Undefined for one that has no web login. */
export function providerNamed(settings: ProviderSettings, name: string): Provider | undefined {
  return webProviders(settings).find((provider) => provider.name === name);
}

export function listedProviderNamed({ providerList }: ProviderSettings, name: string): ListedProvider | undefined {
  return providerList.find((provider) => provider.name === name);
}

/** What a configured provider's identities are stored under. */
export function issuerOf(settings: ProviderSettings, name: string): string | undefined {
  return listedProviderNamed(settings, name)?.issuer;
}

/** The issuers whose identities can log in. */
export function configuredIssuers({ providerList }: ProviderSettings): string[] {
  return providerList.map(({ issuer }) => issuer);
}
