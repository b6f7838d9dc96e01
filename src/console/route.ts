import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Actor } from "../core/audit.js";
import type { Context } from "../core/context.js";
import { consoleActor, type SignIn, whileSignedIn } from "../features/console-access/sign-ins.js";
import { notFound } from "../platform/errors.js";
import * as field from "../platform/shapes/fields.js";
import type { PageRequest } from "../platform/storage/page.js";
import { readBody } from "../web/body.js";
import { JSON_TYPE, successBody } from "../web/envelope.js";
import { UNCOUNTED } from "../web/guards.js";
import { pageFields, pageRequestOf } from "../web/handlers.js";
import { ok } from "../web/route.js";
import { CONSOLE_PREFIX, consoleUrlOf } from "./address.js";
import { signInOf } from "./guard.js";

export interface Call {
  readonly context: Context;
  readonly reply: FastifyReply;
  readonly address: string;
  readonly consoleUrl: URL;
  body<F extends field.Fields>(fields: F): field.Values<F>;
  query<F extends field.Fields>(fields: F): field.Values<F>;
  page(): PageRequest;
  /** The path's `:id`, or the parameter of another name. */
  id(name?: string): number;
}

export interface OwnerCall extends Call {
  readonly signIn: SignIn;
  readonly actor: Actor;
}

/** Actions by their method and their path below /console/api. What one returns is the answer's `data`. */
export type Routes<C extends Call = OwnerCall> = Record<
  `${"GET" | "POST" | "DELETE"} /${string}`,
  (call: C) => unknown
>;

export const searchText = field.optional(field.text({ min: 0, max: 255 }));

export function callOf(context: Context, request: FastifyRequest, reply: FastifyReply): Call {
  return {
    context,
    reply,
    address: request.ctx.address,
    consoleUrl: consoleUrlOf(context.settings, request),
    body: (fields) => readBody(fields, request),
    query: (fields) => field.readFields(fields, request.query, true),
    page: () => pageRequestOf(field.readFields(pageFields, request.query, true)),
    id(name = "id") {
      const id = idIn((request.params as Record<string, string>)[name]);
      if (id === undefined) throw notFound("Record");
      return id;
    },
  };
}

export function idIn(text = ""): number | undefined {
  return /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

export function ownerCallOf(context: Context, request: FastifyRequest, reply: FastifyReply): OwnerCall {
  const signIn = signInOf(request);
  const call = callOf(whileSignedIn(context, signIn), request, reply);
  return { ...call, signIn, actor: consoleActor(signIn.user.id, call.address) };
}

export function mountActions<C extends Call>(
  app: FastifyInstance,
  context: Context,
  routes: Routes<C>,
  read: (context: Context, request: FastifyRequest, reply: FastifyReply) => C,
): void {
  for (const [route, action] of Object.entries(routes)) {
    const [method = "", path] = route.split(" ");
    app.route({
      method,
      url: `${CONSOLE_PREFIX}/api${path}`,
      // The console's own guard does the counting.
      config: { door: { guard: UNCOUNTED } },
      async handler(request, reply) {
        const data = await action(read(context, request, reply));
        reply.type(JSON_TYPE);
        return successBody(ok("OK", data));
      },
    });
  }
}
