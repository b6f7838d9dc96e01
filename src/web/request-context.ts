import type { FastifyReply, FastifyRequest } from "fastify";
import type { Guard } from "../core/gate/admit.js";
import type { Auth } from "../core/gate/check.js";
import type { Credential } from "../core/tokens/format.js";
import type { Refusal } from "../platform/errors.js";
import type { Remote } from "../platform/limits/address.js";
import type { Headers } from "./envelope.js";

/** What the gate has learnt about a request. */
export interface RequestContext extends Remote {
  /** Whether it came through a proxy whose `X-Forwarded-*` headers count. */
  readonly proxied: boolean;
  /** The pattern of the route, if one matched. */
  readonly route: string | undefined;
  readonly door: Door;
  /** Those that every answer gets. The reply has them already, unless the door is `direct`. */
  readonly headers: Headers;
  auth: Auth | undefined;
}

/** How the gate treats a route. */
export interface Door {
  readonly guard: Guard | ((request: FastifyRequest) => Guard);
  /** What the caller shows, where that is not simply the request's `Authorization` header or cookie. */
  readonly credential?: (request: FastifyRequest) => Credential;
  /** `any` is for every origin, whatever the settings list, and never with credentials. */
  readonly cors?: boolean | "any";
  readonly cacheable?: boolean;
  /** Its route answers through `sendDirectly`, which adds the gate's headers itself. */
  readonly direct?: boolean;
  /** A probe, which a load balancer calls over plain HTTP even in production. */
  readonly plainHttp?: boolean;
  /** Shows a refusal in another form than the JSON envelope. The status and headers are set already. */
  readonly showRefusal?: (reply: FastifyReply, refusal: Refusal) => void;
}

declare module "fastify" {
  interface FastifyRequest {
    ctx: RequestContext;
  }
  interface FastifyContextConfig {
    /** Start-up stops for a route without one. */
    door?: Door;
  }
}
