import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Guard } from "../core/gate/admit.js";
import { preflightHeaders } from "./cors.js";
import { UNCOUNTED } from "./guards.js";
import type { Operation } from "./openapi/types.js";
import type { Door } from "./request-context.js";

/**
 * An endpoint outside /api/v1 that answers as some standard says, without the envelope. A script on any origin may
 * call it, so it takes no cookie.
 */
export interface ProtocolRoute {
  readonly method: "GET" | "POST";
  /** Whole and literal, so that a host keeps the paths beside it. */
  readonly path: string;
  /** The gate asks for no token here: callers name themselves as the standard says. */
  readonly guard: Guard & { readonly abilities: null };
  /** Default: `Cache-Control: no-store`. */
  readonly cacheable?: boolean;
  /** For what the gate and the body parser refuse, and what `answer` throws. */
  readonly showRefusal?: Door["showRefusal"];
  /** Its entry in the OpenAPI document, if it has one. */
  describe?(): Operation;
  /** As a handler of Fastify's: it gives the body, or the reply once it has sent that. */
  answer(request: FastifyRequest, reply: FastifyReply): Promise<unknown>;
}

export function mountProtocol(app: FastifyInstance, routes: readonly ProtocolRoute[]): void {
  // To Fastify's router, one colon starts a parameter.
  const urlOf = (path: string): string => path.replaceAll(":", "::");
  for (const { method, path, guard, cacheable, showRefusal, answer } of routes) {
    const door: Door = { guard, cors: "any", cacheable, showRefusal };
    app.route({ method, url: urlOf(path), config: { door }, handler: answer });
  }
  for (const path of new Set(routes.map((route) => route.path))) {
    app.options(urlOf(path), { config: { door: { guard: UNCOUNTED, cors: "any" } } }, ({ headers }, reply) =>
      reply.code(204).headers(preflightHeaders(headers)).send(),
    );
  }
}
