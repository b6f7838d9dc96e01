import type { IncomingHttpHeaders } from "node:http";
import type { Headers } from "./envelope.js";

const EXPOSED =
  "Retry-After, X-RateLimit-Limit, X-RateLimit-Remaining, X-Request-Id, WWW-Authenticate, Content-Disposition";

/** Never with credentials: a page has to hold the token to use it. */
export function addCorsHeaders(headers: Headers, allowed: readonly string[], origin: string | undefined): void {
  const anyOrigin = allowed.includes("*");
  // What no cache may keep needs no Vary.
  if (!anyOrigin || !headers["cache-control"]) headers.vary = "Origin";
  if (origin === undefined || !(anyOrigin || allowed.includes(origin))) return;
  headers["access-control-allow-origin"] = anyOrigin ? "*" : origin;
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
