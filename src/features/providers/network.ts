// Talking to a provider, which may be down, slow or talking nonsense.
import { codeOf, messageOf } from "../../platform/errors.js";
import { proxiedFetch, rootCause } from "../../platform/outbound.js";
import type { NetworkSettings } from "../../platform/settings/groups/network.js";
import { SECOND } from "../../platform/time.js";

/** For all requests of one step together. */
const TIME_LIMIT = 8 * SECOND;
const MOST_BYTES = 1024 * 1024;
const MOST_QUOTED = 300;

/** In the words of OAuth, as the app gets them. */
export type FailureKind = "access_denied" | "temporarily_unavailable" | "server_error";

/** Its message is for the owner: the rest of a sentence that starts with the provider's name. It holds no token. */
export class ProviderFailure extends Error {
  constructor(
    message: string,
    readonly kind: FailureKind = "server_error",
  ) {
    super(message);
  }
}

/** Any other error may quote a token, so only its name is kept. */
export function failureOf(error: unknown): ProviderFailure {
  if (error instanceof ProviderFailure) return error;
  return new ProviderFailure(`could not be used (${codeOf(error) || (error as Error).name})`);
}

/** A provider's value for a message: in quotes, bounded, and on one line. */
export function quoted(value: unknown): string {
  const text = (typeof value === "string" ? value : (JSON.stringify(value) ?? "")).replace(/[\p{C}\p{Z}]+/gu, " ");
  return `"${text.slice(0, MOST_QUOTED).toWellFormed()}${text.length > MOST_QUOTED ? "…" : ""}"`;
}

export type Json = Readonly<Record<string, unknown>>;

export function isObject(value: unknown): value is Json {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** Some providers write a flag as text. */
export function isTrue(value: unknown): boolean {
  return value === true || (typeof value === "string" && /^true$/i.test(value));
}

/** Undefined if it is no JSON. A whole number that is too long for a double becomes text, or two ids could be one. */
export function parseJson(text: string): unknown {
  try {
    const parsed: unknown = JSON.parse(text);
    if (!/\d{16}/.test(text)) return parsed;
    const exact = (token: string): string => (/^\d{16,}$/.test(token) ? `"${token}"` : token);
    return JSON.parse(text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|[-\d][-+.\deE]*/g, exact));
  } catch {
    return undefined;
  }
}

/** Its content type is not kept, since providers get that wrong. */
export interface Answer {
  readonly ok: boolean;
  readonly status: number;
  readonly text: string;
}

/** A GET, or with a form a POST. Rejects with a `ProviderFailure` if no answer comes. */
export type Ask = (url: string, headers?: Record<string, string>, form?: Record<string, string>) => Promise<Answer>;

async function textOf({ body }: Response): Promise<string> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of body ?? []) {
    size += chunk.length;
    if (size > MOST_BYTES) throw new ProviderFailure("sent an answer of more than 1 MiB");
    chunks.push(chunk);
  }
  return new TextDecoder().decode(Buffer.concat(chunks));
}

/** For the requests of one step. Their time starts now, and they follow no redirect. */
export function startAsking(settings: NetworkSettings): Ask {
  const signal = AbortSignal.timeout(TIME_LIMIT);
  return async (url, headers, form) => {
    let proxied: typeof fetch | undefined;
    try {
      proxied = proxiedFetch(settings, new URL(url));
      const response = await (proxied ?? fetch)(url, {
        headers: { accept: "application/json", "user-agent": "narthex", ...headers },
        ...(form && { method: "POST", body: new URLSearchParams(form) }),
        signal,
        redirect: "manual",
      });
      const { ok, status } = response;
      return { ok, status, text: await textOf(response) };
    } catch (error) {
      if (error instanceof ProviderFailure) throw error;
      const [cause, way] = [rootCause(error), proxied ? " through the proxy" : ""];
      const what = signal.aborted
        ? `did not answer within ${TIME_LIMIT / SECOND} seconds${way}`
        : `cannot be reached${way} (${(!proxied && codeOf(cause)) || messageOf(cause)})`;
      throw new ProviderFailure(what, "temporarily_unavailable");
    }
  };
}

export function isOutage({ status }: Answer): boolean {
  return status >= 500 || status === 429;
}

/** Never quotes the answer, which may hold tokens. */
export function invalidAnswer(what: string, answer: Answer): ProviderFailure {
  const { status } = answer;
  if (isOutage(answer)) return new ProviderFailure(`answered with the status ${status}`, "temporarily_unavailable");
  return new ProviderFailure(`gave an answer that is not valid (no ${what}, with the status ${status})`);
}

/** The object that a good answer holds. */
export function objectIn(answer: Answer, what: string): Json {
  const json = answer.ok ? parseJson(answer.text) : undefined;
  if (!isObject(json)) throw invalidAnswer(what, answer);
  return json;
}
