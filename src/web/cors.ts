import type { IncomingHttpHeaders } from "node:http";
import type { Context } from "../core/context.js";
import { notListed } from "../core/gate/credential.js";
import { hasSessions } from "../platform/settings/groups/sessions.js";
import type { Settings } from "../platform/settings/schema.js";
import type { Headers } from "./envelope.js";
import { API_PREFIX } from "./route.js";

const EXPOSED =
  "Retry-After, X-RateLimit-Limit, X-RateLimit-Remaining, X-Request-Id, WWW-Authenticate, Content-Disposition";

/** With credentials only for the origins of sessions. Any other page has to hold a token to use it. */
export function addCorsHeaders(
  headers: Headers,
  { corsOrigins: allowed, sessionOrigins }: Settings,
  origin: string | undefined,
): void {
  const credentials = origin !== undefined && sessionOrigins?.includes(origin);
  const anyOrigin = allowed.includes("*");
  // What no cache may keep needs no Vary.
  if (!anyOrigin || credentials || !headers["cache-control"]) headers.vary = "Origin";
  if (origin === undefined || !(anyOrigin || credentials || allowed.includes(origin))) return;
  headers["access-control-allow-origin"] = anyOrigin && !credentials ? "*" : origin;
  if (credentials) headers["access-control-allow-credentials"] = "true";
  headers["access-control-expose-headers"] = EXPOSED;
}

export function allowAnyOrigin(headers: Headers): void {
  headers["access-control-allow-origin"] = "*";
  headers["access-control-expose-headers"] = EXPOSED;
}

export function isPreflight(method: string, headers: IncomingHttpHeaders): boolean {
  return method === "OPTIONS" && headers.origin !== undefined && headers["access-control-request-method"] !== undefined;
}

export function preflightHeaders(headers: IncomingHttpHeaders): Headers {
  return {
    "access-control-allow-methods": "GET, HEAD, POST, PUT, PATCH, DELETE",
    "access-control-allow-headers": headers["access-control-request-headers"] ?? "Authorization, Content-Type",
    "access-control-max-age": "7200",
  };
}

/** Strangers can send any number. */
const MOST_ORIGINS_LOGGED = 20;

/**
 * After the preflight of an origin that is not listed, a browser never sends the trade and tells its page nothing.
 * This gives the function that says why in the log, once for each origin.
 */
export function preflightAdviser({ settings, log }: Context): (url: string, origin: string) => void {
  const logged = new Set<string>();
  return (url, origin) => {
    if (url !== `${API_PREFIX}/auth/session` || !hasSessions(settings) || settings.sessionOrigins?.includes(origin))
      return;
    if (logged.has(origin) || logged.size >= MOST_ORIGINS_LOGGED) return;
    logged.add(origin);
    log.warn({}, notListed(origin));
  };
}
