import type { Auth, Narthex } from "../library/types.js";
import { SetupError } from "../platform/errors.js";
import { lazy } from "../platform/lazy.js";
import type { Check } from "../wiring/host/guard.js";
import { type Internals, internalsOf } from "../wiring/host/internals.js";
import { isHttps, pathOf, responseOf } from "./routing.js";
import type { NarthexSource } from "./types.js";

// A guard around a handler that takes a `Request`.

/** Builds something on an instance: at once if there is one, so that a mistake shows at start-up. */
export function prepare<T>(source: NarthexSource, build: (internals: Internals) => T): () => T | Promise<T> {
  function buildOn(narthex: Narthex): T {
    const internals = internalsOf(narthex);
    internals.checkSocketless();
    return build(internals);
  }
  if (typeof source === "function") return lazy(async () => buildOn(await source()));
  const built = buildOn(source);
  return () => built;
}

export function headersOf(request: Request): Record<string, string> {
  if (typeof request?.headers?.get !== "function") {
    throw new SetupError("The first argument of this handler must be a Request. In SvelteKit, pass event.request.");
  }
  return Object.fromEntries(request.headers);
}

/** Leaves what the handler, or a guard nearer to it, has set. */
function withHeaders(response: Response, headers: Record<string, string>): Response {
  // Neither a protocol switch nor `Response.error()` can be copied.
  if (!(response?.status >= 200)) return response;
  const missing = Object.entries(headers).filter(([name]) => !response.headers.has(name));
  try {
    for (const [name, value] of missing) response.headers.set(name, value);
    return response;
  } catch {
    // The headers of a redirect, and of what `fetch` gave, cannot be changed.
    const { status, statusText } = response;
    return new Response(response.body, { status, statusText, headers: [...response.headers, ...missing] });
  }
}

export function guarded<R extends Request, Rest extends unknown[]>(
  guard: () => Check | Promise<Check>,
  handler: (request: R, auth: Auth, ...rest: Rest) => Response | Promise<Response>,
  orgOf?: (request: R, ...rest: Rest) => unknown,
): (request: R, ...rest: Rest) => Promise<Response> {
  return async (request, ...rest) => {
    const headers = headersOf(request);
    const incoming = { headers, method: request.method, httpsUrl: isHttps(request), url: pathOf(request) };
    const outcome = await (await guard())(request, incoming, orgOf && (await orgOf(request, ...rest)));
    if (!outcome.auth) return responseOf(outcome, request.method);
    return withHeaders(await handler(request, outcome.auth, ...rest), outcome.headers);
  };
}
