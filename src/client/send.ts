import { ApiError, type ErrorCode } from "./error.js";
import type { ClientOptions, Wire } from "./types.js";

type Fields = Record<string, unknown>;

interface Envelope {
  success?: unknown;
  message?: string;
  data?: unknown;
  pagination?: unknown;
  errors?: { code?: ErrorCode; fields?: ApiError["fields"]; reasons?: ApiError["reasons"] };
}

/** Sorts the input into path, query and body. */
function place(wire: Wire, input: Fields): { path: string; body: string | undefined } {
  const rest = { ...input };
  function take(name: string): unknown {
    const value = rest[name];
    delete rest[name];
    return value;
  }
  const path = wire.path.replace(/\{(\w+)\}/g, (_, name: string) => {
    const value = String(take(name) ?? "");
    // A URL drops these, and the call would go to another route.
    if (/^\.{0,2}$/.test(value)) throw new TypeError(`${wire.method} ${wire.path} needs a value for ${name}.`);
    return encodeURIComponent(value);
  });
  const query = new URLSearchParams();
  for (const name of wire.query ?? []) {
    const value = take(name) ?? undefined;
    // React Native before 0.80 has no `set`.
    if (value !== undefined) query.append(name, String(value));
  }
  return { path: path + String(query).replace(/^./, "?$&"), body: wire.body && JSON.stringify(rest) };
}

function parse(text: string): Envelope | undefined {
  try {
    return JSON.parse(text) ?? undefined;
  } catch {
    return undefined;
  }
}

function read({ gives }: Wire, { ok, status, headers }: Response, text: string): unknown {
  if (ok && gives === "text") return text;
  const json = parse(text);
  if (ok && gives === "json" && json) return json;
  if (ok && json?.success === true) return gives ? { data: json.data, pagination: json.pagination } : json.data;

  const retryAfter = Number(headers.get("retry-after")) || undefined;
  const { code, fields, reasons } = json?.errors ?? {};
  if (code && json?.success === false)
    throw new ApiError(code, json.message ?? code, { status, fields, reasons, retryAfter });
  const message = `The answer, with the status ${status}, is not the API's. Check baseUrl and any proxy.`;
  throw new ApiError("UNEXPECTED_ANSWER", message, { status, retryAfter });
}

/** Makes one request. */
export async function send(
  { baseUrl, session, fetch = globalThis.fetch }: ClientOptions,
  wire: Wire,
  input: Fields,
  token: string | undefined,
  signal: AbortSignal | undefined,
): Promise<unknown> {
  const { path, body } = place(wire, input);
  // Checked here, because fetch would quote the token in its own error.
  if (token && /[^ -~]/.test(token)) throw new TypeError("The token has a character that a header cannot hold.");
  const headers = {
    ...(token && { authorization: `Bearer ${token}` }),
    ...(body && { "content-type": "application/json" }),
  };
  // Only where the cookie is needed, so that an origin which is not listed still gets the other answers.
  const withCookie = session && wire.guarded;
  let response: Response;
  let text: string;
  try {
    // The API never redirects, and following one would take a password elsewhere. React Native ignores this.
    const init = { method: wire.method, headers, body, signal, redirect: "manual" } as const;
    response = await fetch(baseUrl.replace(/\/+$/, "") + path, withCookie ? { ...init, credentials: "include" } : init);
    text = await response.text();
  } catch (cause) {
    if (signal?.aborted) throw cause;
    // A browser does not tell a page which of the two it was.
    const other = withCookie ? ", or its SESSION_ORIGINS does not list this page's origin" : "";
    throw new ApiError("NETWORK_ERROR", `The server cannot be reached${other}.`, { status: 0, cause });
  }
  return read(wire, response, text);
}
