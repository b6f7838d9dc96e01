import type { IncomingHttpHeaders, IncomingMessage } from "node:http";
import { SetupError } from "../platform/errors.js";
import { isPreflight } from "../web/cors.js";
import type { Endpoint } from "../wiring/host/endpoints.js";
import type { HostAnswer } from "../wiring/host/messages.js";
import type { Relayed } from "../wiring/host/relay.js";

/** A handler that awaits a guard would go on whatever the guard says, so that must throw. */
export function requireCallback(callee: string, next: unknown, advice: string): void {
  if (typeof next !== "function") throw new SetupError(`The guard of ${callee} cannot be awaited. ${advice}.`);
}

/** An id in place of the function would be the same for every request. */
export function requireOrgReader(callee: string, orgOf: unknown): void {
  if (typeof orgOf === "function") return;
  throw new SetupError(`The second argument of ${callee} must be a function that gives a request's organisation id.`);
}

/** Express and Fastify go on to the handler when their callback gets `undefined`, which a host's function can throw. */
export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error("A guard failed.", { cause: thrown });
}

/** The path and query of a `Request`. */
export function pathOf({ url }: { url: string }): string {
  return url.slice(url.indexOf("/", url.indexOf("//") + 2));
}

/** An answer as a `Response` of the Fetch API. */
export function responseOf({ status, headers, cookies = [], body }: HostAnswer, method: string): Response {
  const all =
    cookies.length === 0 ? headers : [...Object.entries(headers), ...cookies.map((each) => ["set-cookie", each])];
  return new Response(body.length === 0 || method === "HEAD" ? null : body, { status, headers: all });
}

export function connectionOf(raw: IncomingMessage | undefined): Pick<Relayed, "socket" | "http1"> {
  return { socket: raw?.socket, http1: raw?.httpVersionMajor === 1 };
}

export function isHttps({ url }: { url: string }): boolean {
  return url.startsWith("https:");
}

/** Whether a request to an endpoint's path is ours. Any other method, its preflight, and a word for an id are the host's. */
export function claims({ methods }: Endpoint, method: string, headers: IncomingHttpHeaders, id = "0"): boolean {
  if (!/^\d+$/.test(id)) return false;
  const wanted = isPreflight(method, headers) ? headers["access-control-request-method"] : method;
  return methods.includes(wanted === "HEAD" ? "GET" : String(wanted));
}

/** The URL of a request that the host's router has matched, without the prefix that it may be mounted below. */
export function urlOf({ path }: Endpoint, params: Record<string, string>, hostUrl: string): string {
  const query = /\?.*/s.exec(hostUrl)?.[0] ?? "";
  return path.replace(/:(\w+)/g, (_, name: string) => encodeURIComponent(params[name] ?? "")) + query;
}

/** Tells whether a request is ours, for a host that has not routed it. In Express it sees all of the host's too. */
export function matcher(
  endpoints: readonly Endpoint[],
): (method: string, url: string, headers: IncomingHttpHeaders) => boolean {
  const hasParams = ({ path }: Endpoint): boolean => path.includes(":");
  const fixed = new Map(endpoints.filter((each) => !hasParams(each)).map((each) => [each.path, each]));
  const patterns = endpoints.filter(hasParams).map((endpoint) => ({
    endpoint,
    // No backslash in a parameter: a URL parser would read it as a slash, and so as another route.
    pattern: new RegExp(`^${endpoint.path.replaceAll(".", "\\.").replace(/:(\w+)/g, "(?<$1>[^/#\\\\]+)")}$`),
  }));

  return (method, url, headers) => {
    const mark = url.indexOf("?");
    const path = mark < 0 ? url : url.slice(0, mark);
    const exact = fixed.get(path);
    if (exact && claims(exact, method, headers)) return true;
    return patterns.some(({ pattern, endpoint }) => {
      const match = pattern.exec(path);
      return match && claims(endpoint, method, headers, match.groups?.id);
    });
  };
}
