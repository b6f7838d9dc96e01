import { SetupError } from "../../errors.js";
import { doubtAbout, looksLikePath } from "../mistakes.js";
import { type Check, preset, unset, type ValuesOf } from "../setting.js";
import * as kind from "../values.js";

export const GOOGLE = "https://accounts.google.com";
export const GITHUB = "https://github.com";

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

export interface Provider {
  readonly name: string;
  readonly issuer: string;
  readonly clientId: string;
  readonly clientSecret: string;
  readonly discoveryUrl: string;
  readonly scope: string;
  /** Null sends none. */
  readonly prompt: string | null;
  readonly trustEmail: boolean;
  /** Null, where the owner has not chosen, counts as false. */
  readonly unverifiedEmail: boolean | null;
}

export interface ProviderSettings {
  /** One for each name in `providers`. */
  readonly providerList: readonly Provider[];
}

export function providerOf(
  name: string,
  given: ValuesOf<typeof EACH_PROVIDER>,
  production: boolean,
  spell: (key: ProviderKey) => string,
): Provider {
  const spelt = (field: ProviderField): string => spell(providerKey(name, field));
  const { clientId, clientSecret, trustEmail, unverifiedEmail } = given;
  const issuer = BUILT_IN.get(name) ?? given.issuer;
  if (clientId === null || clientSecret === null || issuer === null) {
    const missing = [
      !clientId && spelt("clientId"),
      !clientSecret && spelt("clientSecret"),
      !issuer && spelt("issuer"),
    ];
    throw new SetupError(`The provider ${name} needs ${missing.filter(Boolean).join(" and ")}.`);
  }
  if (given.issuer !== null && given.issuer !== issuer) {
    throw new SetupError(`Leave out ${spelt("issuer")}: ${name} is built in. Give another issuer another name.`);
  }
  const needless = (["discoveryUrl", "scope"] as const).find((field) => given[field] !== null);
  if (needless && (BUILT_IN.has(name) || issuer === GITHUB)) {
    throw new SetupError(`Leave out ${spelt(needless)}: ${name} is built in.`);
  }
  const urls = { issuer, discoveryUrl: given.discoveryUrl ?? `${issuer}/.well-known/openid-configuration` };
  const plain = (["issuer", "discoveryUrl"] as const).find((field) => isPlainHttp(urls[field]));
  if (production && plain) {
    throw new SetupError(`In production, ${spelt(plain)} must start with https://, unless it is on loopback.`);
  }
  const prompt = given.prompt ?? (issuer === GOOGLE || issuer === GITHUB ? "select_account" : "login");
  return {
    name,
    ...urls,
    clientId,
    clientSecret,
    scope: given.scope ?? (issuer === GITHUB ? "user:email" : "openid email profile"),
    prompt: prompt === "off" ? null : prompt,
    trustEmail,
    unverifiedEmail,
  };
}

function isPlainHttp(url: string): boolean {
  const { protocol, hostname } = new URL(url);
  return protocol === "http:" && !/^(localhost|127(\.\d+){3}|\[::1\])$/.test(hostname);
}

export const check: Check<typeof settings> = ({ providers, redirectUrls, production }, spell) => {
  if (providers === null) return;
  // Both signs are _ in a variable's name.
  if (new Set(providers.map((name) => name.replaceAll("-", "_"))).size < providers.length) {
    throw new SetupError(`${spell("providers")} names a provider twice.`);
  }
  if (!redirectUrls?.length) {
    throw new SetupError(`${spell("providers")} needs ${spell("redirectUrls")}: the URLs that a login may return to.`);
  }
  if (production && redirectUrls.some(isPlainHttp)) {
    throw new SetupError(`In production, ${spell("redirectUrls")} can have http:// only on loopback.`);
  }
};

export function providerNamed({ providerList }: ProviderSettings, name: string): Provider | undefined {
  return providerList.find((provider) => provider.name === name);
}

/** What a configured provider's identities are stored under. */
export function issuerOf(settings: ProviderSettings, name: string): string | undefined {
  return providerNamed(settings, name)?.issuer;
}

/** The issuers whose identities can log in. */
export function configuredIssuers({ providerList }: ProviderSettings): string[] {
  return providerList.map(({ issuer }) => issuer);
}
