import { Readable } from "node:stream";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import { callerOf } from "../core/tokens/caller.js";
import { NarthexError } from "../platform/errors.js";
import { publicUrlOf, type Settings } from "../platform/settings/schema.js";
import * as field from "../platform/shapes/fields.js";
import { type Page, type PageRequest, pageRequest } from "../platform/storage/page.js";
import { readBody } from "./body.js";
import { JSON_TYPE, pageBody, successBody } from "./envelope.js";
import type { Served } from "./feature.js";
import { apiDoor } from "./gate.js";
import { openPage } from "./pages/page.js";
import { showRefusalPage } from "./pages/problems.js";
import { NOT_FOUND } from "./refuse.js";
import type { Door } from "./request-context.js";
import type { Navigation } from "./route.js";
import { type Answer, API_PREFIX, type Route } from "./route.js";

export const pageFields = {
  page: field.optional(field.integer({ min: 1 })),
  per_page: field.optional(field.integer({ min: 1, max: Infinity })),
  cursor: field.optional(field.text({ min: 0, max: 255, trim: false })),
};

export function pageRequestOf({ page, cursor, per_page = 12 }: Partial<field.Values<typeof pageFields>>): PageRequest {
  return pageRequest(page, cursor, Math.min(per_page, 100));
}

const FIRST_PAGE = pageRequestOf({});
/** Sending one takes as long again as making it, so other requests get a turn in between. */
const LONG_ANSWER = 1024 * 1024;

/** A parameter that no record can have names no record. */
function readParams(params: Record<string, string>): Record<string, string | number> {
  try {
    const fields = Object.fromEntries(
      Object.keys(params).map((name) => [name, name === "id" ? field.id : field.text({ max: 255, trim: false })]),
    );
    return field.readFields(fields, params, true);
  } catch {
    throw new NarthexError(NOT_FOUND.code, NOT_FOUND.message);
  }
}

async function navigate(settings: Settings, reply: FastifyReply, next: Navigation): Promise<void> {
  if ("show" in next) return next.show(await openPage(settings, reply));
  if (next.cookie) reply.header("set-cookie", next.cookie);
  reply.code(302).headers({ location: next.location, "referrer-policy": "no-referrer" }).send();
}

/** Fastify's way of sending takes a twentieth of a token check's time, and a short answer needs nothing of it. */
export function sendDirectly(reply: FastifyReply, status: number, body: string): void {
  const { method, ctx } = reply.request;
  if (body.length >= LONG_ANSWER) {
    setImmediate(() => reply.code(status).headers(ctx.headers).send(Buffer.from(body)));
  } else if (method === "HEAD" || body.length > 4096) {
    reply.code(status).headers(ctx.headers).send(body);
  } else {
    ctx.headers["content-length"] = String(Buffer.byteLength(body));
    reply.raw.writeHead(status, ctx.headers);
    reply.raw.end(body);
  }
}

function respond(route: Route, reply: FastifyReply, result: Answer<unknown> | Readable | string | Navigation): void {
  if (route.file) {
    if (route.file.downloadAs) reply.header("content-disposition", `attachment; filename="${route.file.downloadAs}"`);
    reply.type(route.file.type).send(result);
    return;
  }
  const { cookie } = result as Answer<unknown>;
  const { headers } = reply.request.ctx;
  headers["content-type"] = JSON_TYPE;
  if (result instanceof Readable) return void reply.headers(headers).send(result);
  if (cookie) headers["set-cookie"] = cookie;
  const body = route.items ? pageBody(result as Answer<Page<unknown>>) : successBody(result as Answer<unknown>);
  sendDirectly(reply, route.status ?? 200, body);
}

/** Validation, action and envelope. Not async, so that an action which waits for nothing costs no promise. */
function handlerOf(route: Route, settings: Settings): (request: FastifyRequest, reply: FastifyReply) => void {
  const queryFields = route.items ? { ...route.query, ...pageFields } : route.query;
  // For GET /me, which has a parameter that hardly any request sends.
  const mayLackQuery = route.query && !route.items && Object.values(route.query).every(({ optional }) => optional);
  const noQuery = mayLackQuery && Object.freeze(field.readFields(route.query, {}, true));
  const hasParams = route.path.includes(":");

  return (request, reply) => {
    if (route.closed) throw new NarthexError(route.closed.code, route.closed.message);
    const { auth, address, secure } = request.ctx;
    const params = hasParams ? readParams(request.params as Record<string, string>) : undefined;
    const query =
      noQuery && !request.url.includes("?")
        ? noQuery
        : queryFields && field.readFields(queryFields, request.query, true);
    const call = {
      params,
      query,
      body: route.body && readBody(route.body, request),
      page: route.items && query ? pageRequestOf(query) : FIRST_PAGE,
      address,
      secure,
      headers: request.headers,
      auth,
      caller: auth && callerOf(auth, address),
      authorization: request.headers.authorization,
      // With the port 0, the system has picked one.
      publicUrl:
        route.navigation && publicUrlOf({ ...settings, port: settings.port || (request.socket?.localPort ?? 0) }),
    };
    const result = route.action(call as Parameters<Route["action"]>[0] & { publicUrl: string });
    if (!(result instanceof Promise)) return respond(route, reply, result);
    result
      .then((answer) =>
        route.navigation ? navigate(settings, reply, answer as Navigation) : respond(route, reply, answer),
      )
      .catch((error: unknown) => reply.send(error));
  };
}

function doorOf({ path, guard, file, navigation, showRefusal }: Route): Door {
  // No other origin's script may read a step in a browser.
  return { ...apiDoor(path, guard), showRefusal, direct: !file && !navigation, ...(navigation && { cors: false }) };
}

export function mountRoutes(app: FastifyInstance, { routes, pages }: Served, settings: Settings): void {
  for (const route of routes) {
    const { method, path, bodyLimit } = route;
    const config = { door: doorOf(route) };
    app.route({ method, url: API_PREFIX + path, config, bodyLimit, handler: handlerOf(route, settings) });
  }
  for (const { method, path, guard, show } of pages) {
    app.route({
      method,
      url: path,
      config: { door: { guard, showRefusal: (reply, refusal) => showRefusalPage(settings, reply, refusal) } },
      handler: async (request, reply) => show(await openPage(settings, reply), request, reply),
    });
  }
}
