import type { ServerMetadata } from "openid-client";
import { GITHUB, issuerUrl, type Provider } from "../../platform/settings/groups/providers.js";
import { MINUTE } from "../../platform/time.js";
import { GITHUB_METADATA } from "./github.js";
import { failureOf, limitedFetch, openId, ProviderFailure } from "./network.js";

const KEPT_FOR = 10 * MINUTE;
const ENDPOINTS = ["authorization_endpoint", "token_endpoint", "jwks_uri"] as const;

const known = new WeakMap<Provider, { metadata: Promise<ServerMetadata>; until: number }>();

export function allowsHttp({ issuer }: Provider): boolean {
  return issuer.startsWith("http:");
}

/** Asks the provider where its endpoints are. Rejects with a `ProviderFailure`. */
export async function discover(provider: Provider): Promise<ServerMetadata> {
  const { discovery, customFetch, allowInsecureRequests } = openId();
  const url = new URL(`${provider.issuer}/.well-known/openid-configuration`);
  const options = { [customFetch]: limitedFetch(), execute: allowsHttp(provider) ? [allowInsecureRequests] : [] };
  const found = await discovery(url, provider.clientId, undefined, undefined, options).catch((error: unknown) => {
    throw failureOf(error);
  });
  const { supportsPKCE: _, ...metadata } = found.serverMetadata();
  // Not left to the library, which minds a last slash, and lets one Microsoft issuer stand for every tenant's.
  if (issuerUrl.read(metadata.issuer) !== provider.issuer) {
    throw new ProviderFailure("server_error", `names another issuer, ${JSON.stringify(metadata.issuer.slice(0, 200))}`);
  }
  const scheme = allowsHttp(provider) ? /^https?:\/\// : /^https:\/\//;
  const missing = ENDPOINTS.find((name) => !scheme.test(String(metadata[name])) || !URL.canParse(`${metadata[name]}`));
  if (missing) throw new ProviderFailure("server_error", `names no valid ${missing}`);
  return metadata;
}

/** Logins that come together share one request. A failure is not kept. */
export function metadataOf(provider: Provider, now: number): Promise<ServerMetadata> {
  if (provider.issuer === GITHUB) return Promise.resolve(GITHUB_METADATA);
  const kept = known.get(provider);
  if (kept && kept.until > now) return kept.metadata;
  const metadata = discover(provider);
  known.set(provider, { metadata, until: now + KEPT_FOR });
  metadata.catch(() => forgetMetadata(provider));
  return metadata;
}

export function forgetMetadata(provider: Provider): void {
  known.delete(provider);
}
