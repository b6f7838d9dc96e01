import { GITHUB, hasWebLogin, issuerUrl, type ListedProvider } from "../../platform/settings/groups/providers.js";
import { MINUTE } from "../../platform/time.js";
import { type Ask, type Json, objectIn, ProviderFailure, quoted } from "./network.js";

const KEPT_FOR = 10 * MINUTE;

export interface Metadata {
  /** Letter for letter as the provider writes it. */
  readonly issuer: string;
  /** These two are empty for a provider that has no web login, and so need not publish them. */
  readonly authorizationUrl: string;
  readonly tokenUrl: string;
  readonly keysUrl?: string | undefined;
  readonly userinfoUrl?: string | undefined;
  /** All that it published, unchecked. */
  readonly document: Json;
}

/** GitHub speaks OAuth without OpenID Connect, and publishes none. */
const GITHUB_METADATA: Metadata = {
  // What its callbacks carry as `iss`. Identities are stored under https://github.com.
  issuer: "https://github.com/login/oauth",
  authorizationUrl: "https://github.com/login/oauth/authorize",
  tokenUrl: "https://github.com/login/oauth/access_token",
  document: { token_endpoint_auth_methods_supported: ["client_secret_post"] },
};

const known = new WeakMap<ListedProvider, { metadata: Promise<Metadata>; until: number }>();

/** The entries of `<name>_supported`. Empty if the provider does not say. */
export function supported({ document }: Pick<Metadata, "document">, name: string): string[] {
  return [document[`${name}_supported`]].flat().filter((entry) => typeof entry === "string");
}

/** Whether the provider says that it signs ID tokens with the client's secret, and in no other way. */
export function signsOnlyWithSecret(metadata: Pick<Metadata, "document">): boolean {
  const algorithms = supported(metadata, "id_token_signing_alg_values").filter((name) => name !== "none");
  return algorithms.length > 0 && algorithms.every((name) => name.startsWith("HS"));
}

/** Plain http needs the owner's choice: an http issuer, or an http discovery URL of the same origin. */
function isEndpoint({ issuer, discoveryUrl }: ListedProvider, url: string): boolean {
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) return false;
  const { protocol, origin } = new URL(url);
  return protocol === "https:" || issuer.startsWith("http:") || origin === new URL(discoveryUrl).origin;
}

/** Asks the provider where its endpoints are. Rejects with a `ProviderFailure`. */
export async function discover(ask: Ask, provider: ListedProvider): Promise<Metadata> {
  const document = objectIn(await ask(provider.discoveryUrl), "metadata");
  const { issuer } = document;
  if (typeof issuer !== "string") throw new ProviderFailure("gave metadata that is not valid (no issuer)");
  const isForMany = issuer.includes("{tenantid}");
  if (isForMany || issuerUrl.read(issuer) !== provider.issuer) {
    const what = isForMany ? "an issuer that stands for many tenants" : "another issuer";
    throw new ProviderFailure(`names ${what}, ${quoted(issuer)}`);
  }
  function optional(name: string): string | undefined {
    const url = document[name];
    return typeof url === "string" && isEndpoint(provider, url) ? url : undefined;
  }
  function needed(name: string): string {
    const url = optional(name);
    if (url === undefined) throw new ProviderFailure(`names no valid ${name}`);
    return url;
  }
  return {
    issuer,
    authorizationUrl: hasWebLogin(provider) ? needed("authorization_endpoint") : "",
    tokenUrl: hasWebLogin(provider) ? needed("token_endpoint") : "",
    keysUrl: (signsOnlyWithSecret({ document }) ? optional : needed)("jwks_uri"),
    userinfoUrl: optional("userinfo_endpoint"),
    document,
  };
}

/** Logins that come together share one request. A failure is not kept. */
export function metadataOf(ask: Ask, provider: ListedProvider, now: number): Promise<Metadata> {
  if (provider.issuer === GITHUB) return Promise.resolve(GITHUB_METADATA);
  const kept = known.get(provider);
  if (kept && kept.until > now && kept.until <= now + KEPT_FOR) return kept.metadata;
  const metadata = discover(ask, provider);
  known.set(provider, { metadata, until: now + KEPT_FOR });
  metadata.catch(() => forgetMetadata(provider));
  return metadata;
}

export function forgetMetadata(provider: ListedProvider): void {
  known.delete(provider);
}
