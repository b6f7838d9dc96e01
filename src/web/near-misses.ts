import type { IncomingMessage } from "node:http";
import type { FastifyInstance, FastifyRequest } from "fastify";
import type { Refusal } from "../platform/errors.js";
import { NOT_FOUND } from "./refuse.js";

// Requests that almost name a route.

const METHODS = ["GET", "POST", "PUT", "PATCH", "DELETE"] as const;
/** Not forward auth, where it is an ability's name that is missing, nor pages, whose relative links it would move. */
const TAKES_A_SLASH = /^\/(api\/v1\/.*[^/]|docs|healthz|readyz|oauth\/introspect)\/$/s;

/** Runs before the router, so the request meets the same gate and counter as without the slash. */
export function withoutTrailingSlash(this: FastifyInstance, { url = "", method }: IncomingMessage): string {
  const query = url.indexOf("?");
  const end = query === -1 ? url.length : query;
  if (url[end - 1] !== "/" || !TAKES_A_SLASH.test(url.slice(0, end))) return url;
  // An id that came out empty must not turn "delete this one" into "delete all".
  if (method === "DELETE" && this.findRoute({ method, url: `${url.slice(0, end)}1` })) return url;
  return url.slice(0, end - 1) + url.slice(end);
}

/** The status is 404 for a wrong method too, as it always was, but the message tells the two apart. */
export function noRouteFor({ server, url, method }: FastifyRequest): Refusal {
  const taken = METHODS.filter((other) => other !== method && server.findRoute({ method: other, url }));
  return taken.length === 0
    ? NOT_FOUND
    : { ...NOT_FOUND, message: `This path takes ${taken.join(" or ")}, not ${method}.` };
}
