// Talking to a provider, which may be down, slow or talking nonsense.
import { createRequire } from "node:module";
import type * as OpenId from "openid-client";
import { codeOf, messageOf } from "../../platform/errors.js";
import { SECOND } from "../../platform/time.js";

// Loaded for the first login. Not with import(): on Node 20, one that found no file descriptor fails until a restart.
const require = createRequire(import.meta.url);
export const openId = (): typeof OpenId => require("openid-client");

/** For all requests of one step together. */
const TIME_LIMIT = 8 * SECOND;
const MOST_BYTES = 1024 * 1024;

/** In the words of OAuth, as the app gets them. */
export type FailureKind = "access_denied" | "temporarily_unavailable" | "server_error";

/** Its message is for the owner: the rest of a sentence that starts with the provider's name. It holds no token. */
export class ProviderFailure extends Error {
  constructor(
    readonly kind: FailureKind,
    message: string,
  ) {
    super(message);
  }
}

async function bodyOf({ body }: Response): Promise<Buffer | null> {
  if (!body) return null;
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body) {
    size += chunk.length;
    if (size > MOST_BYTES) throw new ProviderFailure("server_error", "sent an answer of more than 1 MiB");
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export type Fetch = (url: string, init: Partial<OpenId.CustomFetchOptions>) => Promise<Response>;

/** A `fetch` whose time starts now, and that follows no redirect. */
export function limitedFetch(): Fetch {
  const signal = AbortSignal.timeout(TIME_LIMIT);
  return async (url, init) => {
    try {
      const response = await fetch(url, { ...(init as RequestInit), signal, redirect: "manual" });
      const { status, headers } = response;
      const body = await bodyOf(response);
      if (status < 500 && status !== 429) return new Response(body, { status, headers });
      throw new ProviderFailure("temporarily_unavailable", `answered with the status ${status}`);
    } catch (error) {
      if (error instanceof ProviderFailure) throw error;
      const cause = (error as Error).cause ?? error;
      const what = signal.aborted
        ? `did not answer within ${TIME_LIMIT / SECOND} seconds`
        : `cannot be reached (${codeOf(cause) || messageOf(cause)})`;
      throw new ProviderFailure("temporarily_unavailable", what);
    }
  };
}

/** Gives a URL's good answer again without asking, since a provider takes a code only once. */
export function remembering(fetch: Fetch): Fetch {
  const kept = new Map<string, Response>();
  return async (url, init) => {
    const response = kept.get(url) ?? (await fetch(url, init));
    if (response.ok) kept.set(url, response);
    return response.clone();
  };
}

interface Link {
  readonly cause?: unknown;
  /** Of an ID token that was refused. */
  readonly claims?: { readonly iss?: unknown };
  readonly error?: unknown;
  /** GitHub reports an error with the status 200, which the library takes for an answer without a token. */
  readonly body?: { readonly error?: unknown };
  /** The first challenge of a WWW-Authenticate header. */
  readonly 0?: { readonly parameters?: { readonly error?: unknown } };
}

function chainOf(error: unknown): Link[] {
  return typeof error === "object" && error !== null ? [error, ...chainOf((error as Link).cause)] : [];
}

/** The OAuth error with which the provider answered, if it did. */
export function providersError(error: unknown): string | undefined {
  return chainOf(error)
    .map((link) => link.error ?? link.body?.error ?? link[0]?.parameters?.error)
    .find((code) => typeof code === "string");
}

/** The issuer that a refused ID token names. Nothing vouches for it. */
export function refusedIssuer(error: unknown): unknown {
  return chainOf(error).find((link) => link.claims)?.claims?.iss;
}

/** The library hangs whole answers on its errors, tokens included, so only its own words are kept. */
export function failureOf(error: unknown): ProviderFailure {
  const chain = chainOf(error);
  const known = chain.find((link) => link instanceof ProviderFailure);
  if (known) return known;
  if (codeOf(error) === "ERR_REQUIRE_ESM") {
    return new ProviderFailure(
      "server_error",
      "needs a Node.js that can require() a module: 20.19, or 22.12 and later",
    );
  }

  const said = providersError(error);
  if (said === "access_denied" || said === "temporarily_unavailable") return new ProviderFailure(said, `said ${said}`);
  if (said) return new ProviderFailure("server_error", `said ${/^[\w.-]{1,60}$/.test(said) ? said : "an error"}`);

  const status = chain.find((link) => link instanceof Response)?.status;
  const reason = chain.findLast((link) => /^(OAUTH|ERR)_/.test(codeOf(link))) ?? error;
  const detail = `${messageOf(reason)}${status ? `, with the status ${status}` : ""}`;
  return new ProviderFailure("server_error", `gave an answer that is not valid (${detail})`);
}
