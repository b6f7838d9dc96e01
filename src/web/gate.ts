import { unescape as decodeLeniently } from "node:querystring";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../core/context.js";
import type { Counting } from "../core/gate/admit.js";
import { type Admission, admit, type Guard } from "../core/gate/admit.js";
import { credentialOf } from "../core/gate/credential.js";
import { errorOf, SetupError } from "../platform/errors.js";
import { Stats } from "../platform/stats.js";
import { addCorsHeaders, allowAnyOrigin, isPreflight, preflightAdviser, preflightHeaders } from "./cors.js";
import { addLimitHeaders, type Headers } from "./envelope.js";
import { checkFloor, floorOf, isUnder, PUBLIC } from "./guards.js";
import { noRouteFor } from "./near-misses.js";
import { refusalOf, refuse } from "./refuse.js";
import { HSTS, remoteReader } from "./remote.js";
import type { Door } from "./request-context.js";
import { API_PREFIX } from "./route.js";

export type Gate = (request: FastifyRequest, reply: FastifyReply, pass: () => void) => void;

const ELSEWHERE: Door = { guard: PUBLIC };

export function apiDoor(path: string, guard: Guard): Door {
  return { guard, cors: true, cacheable: guard === PUBLIC && !isUnder("/auth", path) };
}

/** A path that has no route is guarded like its neighbours, so that strangers cannot tell which routes exist. */
function doorOfUnknown(url: string): Door {
  const path = decodeLeniently(url.replace(/[?#].*/s, ""));
  if (!isUnder(API_PREFIX, path)) return ELSEWHERE;
  const below = path.slice(API_PREFIX.length);
  return apiDoor(below, floorOf(below));
}

function ask(context: Context, door: Door, request: FastifyRequest, counting: Counting): Promise<Admission> {
  const { address } = request.ctx;
  const guard = typeof door.guard === "function" ? door.guard(request) : door.guard;
  if (!guard.abilities) return admit(context, guard, undefined, address, counting);
  const credential = door.credential
    ? door.credential(request)
    : credentialOf(context.settings, request.headers, request.method, request.ctx.secure);
  return admit(context, guard, credential, address, counting);
}

/** HTTPS check, address, token, limit and ability: all before the body is read. */
export function createGate(context: Context): Gate {
  const { settings, log } = context;
  const readRemote = remoteReader(settings);
  const advise = preflightAdviser(context);

  return (request, reply, pass) => {
    const { url: route, config } = request.routeOptions;
    const routed = config?.door;
    const door = routed ?? doorOfUnknown(request.url);
    const { address, secure, proxied, refusal: unfit } = readRemote(request.raw);

    const headers: Headers = { "x-request-id": request.id, "x-content-type-options": "nosniff" };
    request.ctx = { address, secure, proxied, route, door, headers, auth: undefined };
    if (!door.cacheable) headers["cache-control"] = "no-store";
    if (secure) headers["strict-transport-security"] = HSTS;
    if (door.cors === "any") allowAnyOrigin(headers);
    else if (door.cors) addCorsHeaders(headers, settings, request.headers.origin);

    if (unfit && !door.plainHttp) return refuse(log, reply, unfit);
    // A route that takes OPTIONS itself, as forward auth does, gets no free pass for preflights.
    if (!routed && door.cors && isPreflight(request.method, request.headers)) {
      advise(request.url, String(request.headers.origin));
      return void reply.code(204).headers(headers).headers(preflightHeaders(request.headers)).send();
    }

    ask(context, door, request, "all").then(
      ({ refusal, auth, verdict }) => {
        addLimitHeaders(headers, verdict);
        if (!door.direct) reply.headers(headers);
        request.ctx.auth = auth;
        if (refusal) refuse(log, reply, refusal);
        else pass();
      },
      (error: unknown) => refuse(log, reply, refusalOf(error), error),
    );
  };
}

/** A caller can hold a body back for minutes, and send its last byte after the token has been revoked. */
export function checkAgain(context: Context): (request: FastifyRequest) => Promise<void> {
  // The metrics have counted this request's check already.
  const uncounted = { ...context, stats: new Stats() };
  return async (request) => {
    const { refusal } = await ask(uncounted, request.ctx.door, request, "none");
    if (refusal) throw errorOf(refusal);
  };
}

/** Puts the gate before every route that is added from now on, however it is added. */
export function installGate(app: FastifyInstance, gate: Gate, context: Context): void {
  app.decorateRequest("ctx");
  app.addHook("onRoute", (route) => {
    const guard = route.config?.door?.guard;
    if (
      guard === undefined ||
      (typeof guard !== "function" && (guard.abilities === undefined || guard.limit === undefined))
    ) {
      throw new SetupError(`The route ${route.url} must declare who may call it, and what it counts towards.`);
    }
    if (!isUnder(API_PREFIX, route.url)) return;
    if (typeof guard === "function")
      throw new SetupError(`The route ${route.url} must have one guard for all requests.`);
    checkFloor(route.url.slice(API_PREFIX.length), guard);
    if (guard.abilities && route.method !== "GET" && route.method !== "HEAD") {
      route.preHandler = [checkAgain(context), route.preHandler ?? []].flat();
    }
  });
  app.addHook("onRequest", (request, reply, done) =>
    gate(request, reply, request.is404 ? () => refuse(context.log, reply, noRouteFor(request)) : done),
  );
}
