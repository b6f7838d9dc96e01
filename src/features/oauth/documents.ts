import type { Context } from "../../core/context.js";
import { codeOf, messageOf } from "../../platform/errors.js";
import { proxiedFetch, rootCause } from "../../platform/outbound.js";
import type { Settings } from "../../platform/settings/schema.js";
import { HOUR, MINUTE, SECOND } from "../../platform/time.js";
import { type Client, isOnListedHost } from "./client.js";
import { OAuthError } from "./errors.js";
import type { Params } from "./params.js";
import { readMetadata } from "./registration.js";

// Clients whose id is the URL of a metadata document. Only hosts that the owner has listed are ever asked.

const TIME_LIMIT = 5 * SECOND;
const MOST_BYTES = 16 * 1024;
const LONGEST_ID = 512;
const MOST_KEPT = 500;
const KEPT_FOR = { usually: 5 * MINUTE, atMost: HOUR };

function unusable(fault: string): OAuthError {
  return new OAuthError("invalid_client", `The client's metadata document ${fault}.`);
}

function requireListedHost(settings: Settings, clientId: string): void {
  if (!isOnListedHost(settings, clientId)) throw unusable("is on a host that this server does not fetch from");
}

/** A URL that the parser would write otherwise, such as one with `..`, is not the one that would be fetched. */
function requirePlainUrl(clientId: string): void {
  const url = clientId.length <= LONGEST_ID && URL.canParse(clientId) ? new URL(clientId) : undefined;
  if (url?.href !== clientId || url.pathname === "/" || clientId.includes("#")) {
    throw unusable(
      `needs a URL of at most ${LONGEST_ID} characters with a path, and without a fragment or dot segments`,
    );
  }
}

async function boundedText({ body }: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > MOST_BYTES) throw unusable(`is larger than ${MOST_BYTES / 1024} KiB`);
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}

function lifetimeOf({ headers }: Response): number {
  const control = headers.get("cache-control") ?? "";
  if (/\bno-(store|cache)\b/i.test(control)) return 0;
  const seconds = /\bmax-age=(\d+)/i.exec(control)?.[1];
  return seconds === undefined ? KEPT_FOR.usually : Math.min(Number(seconds) * SECOND, KEPT_FOR.atMost);
}

async function download({ settings, log }: Context, url: string): Promise<{ text: string; lifetime: number }> {
  const signal = AbortSignal.timeout(TIME_LIMIT);
  try {
    const headers = { accept: "application/json", "user-agent": "narthex" };
    const response = await (proxiedFetch(settings, new URL(url)) ?? fetch)(url, {
      headers,
      signal,
      redirect: "manual",
    });
    if (response.status === 200) return { text: await boundedText(response), lifetime: lifetimeOf(response) };
    await response.body?.cancel();
    throw unusable(`was answered with the status ${response.status}, where only 200 counts`);
  } catch (error) {
    if (error instanceof OAuthError) throw error;
    const cause = codeOf(rootCause(error)) || messageOf(rootCause(error));
    log.warn({ host: new URL(url).host, cause }, "A client's metadata document could not be fetched");
    throw unusable(signal.aborted ? `did not arrive within ${TIME_LIMIT / SECOND} seconds` : "could not be fetched");
  }
}

function parseObject(text: string): Params {
  try {
    const parsed: unknown = JSON.parse(text);
    if (typeof parsed === "object" && parsed !== null) return parsed as Params;
  } catch {
    // Refused below, as is JSON that is no object.
  }
  throw unusable("is no JSON object");
}

/** A public document can hold no secret, and checking a signature would take fetching the keys that it names. */
function requirePublicClient(document: Params): void {
  const { token_endpoint_auth_method: method = "none", token_endpoint_auth_methods_supported: others } = document;
  if ("client_secret" in document) throw unusable("must not hold a client_secret");
  if (method !== "none" && !(Array.isArray(others) && others.includes("none"))) {
    throw unusable("must have the token_endpoint_auth_method none");
  }
}

function clientIn(text: string, clientId: string): Client {
  const document = parseObject(text);
  if (document.client_id !== clientId) throw unusable("must have its own URL as client_id");
  // MCP requires it of a document, though not of a registration.
  if (!document.client_name) throw unusable("must have a client_name");
  requirePublicClient(document);
  return { ...readMetadata(document), client_id: clientId, source: "document", secret_hash: null };
}

export type DocumentReader = (clientId: string) => Promise<Client>;

/** Requests for one document share one fetch. A failure is not kept. `beforeFetch` throws to refuse a fetch. */
export function documentReader(
  context: Context,
): (clientId: string, beforeFetch: () => Promise<void>) => Promise<Client> {
  const kept = new Map<string, { client: Client; until: number }>();
  const underWay = new Map<string, Promise<Client>>();

  async function read(clientId: string): Promise<Client> {
    kept.delete(clientId);
    const { text, lifetime } = await download(context, clientId);
    const client = clientIn(text, clientId);
    if (kept.size >= MOST_KEPT) kept.delete(kept.keys().next().value as string);
    kept.set(clientId, { client, until: context.clock() + lifetime });
    return client;
  }

  return async (clientId, beforeFetch) => {
    requireListedHost(context.settings, clientId);
    requirePlainUrl(clientId);
    const known = kept.get(clientId);
    if (known && context.clock() < known.until) return known.client;
    await beforeFetch();
    const reading = underWay.get(clientId) ?? read(clientId).finally(() => underWay.delete(clientId));
    underWay.set(clientId, reading);
    return reading;
  };
}
