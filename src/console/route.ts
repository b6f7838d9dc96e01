import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Actor } from "../core/audit.js";
import type { Context } from "../core/context.js";
import { consoleActor, type SignIn, whileSignedIn } from "../features/console-access/sign-ins.js";
import { notFound } from "../platform/errors.js";
import * as field from "../platform/shapes/fields.js";
import type { PageRequest } from "../platform/storage/page.js";
import { readBody } from "../web/body.js";
import { JSON_TYPE, successBody } from "../web/envelope.js";
import { pageFields, pageRequestOf } from "../web/handlers.js";
import { ok } from "../web/route.js";
import { type Access, CONSOLE_PREFIX, consoleUrlOf, openTo, signInOf } from "./guard.js";

type NoFields = Record<never, never>;

interface Call<Query extends field.Fields, Body extends field.Fields> {
  readonly context: Context;
  readonly reply: FastifyReply;
  readonly address: string;
  readonly consoleUrl: URL;
  readonly query: field.Values<Query>;
  readonly body: field.Values<Body>;
  /** The path's `:id`, or the parameter of another name. */
  id(name?: string): number;
}

interface SignedIn {
  readonly signIn: SignIn;
  readonly actor: Actor;
}

interface Declaration<Query extends field.Fields, Body extends field.Fields, Data, Caller> {
  readonly query?: Query;
  readonly body?: Body | ((context: Context) => Body);
  /** What it returns is the answer's `data`. */
  action(call: Call<Query, Body> & Caller): Data | Promise<Data>;
}

export interface Route<Query = unknown, Body = unknown, Data = unknown> {
  readonly access: Access;
  answer(context: Context, request: FastifyRequest, reply: FastifyReply): Data | Promise<Data>;
  /** Never set. The app's calls take their types from it. */
  readonly types?: { readonly query: Query; readonly body: Body; readonly data: Data };
}

/** Routes by their method and their path below /console/api. */
export type Routes = Record<`${"GET" | "POST" | "DELETE"} /${string}`, Route>;

export function idIn(text = ""): number | undefined {
  return /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

function callOf<Query extends field.Fields, Body extends field.Fields>(
  { query, body }: Pick<Declaration<Query, Body, unknown, unknown>, "query" | "body">,
  context: Context,
  request: FastifyRequest,
  reply: FastifyReply,
): Call<Query, Body> {
  return {
    context,
    reply,
    address: request.ctx.address,
    consoleUrl: consoleUrlOf(context.settings, request),
    query: field.readFields(query ?? ({} as Query), request.query, true),
    body: body ? readBody(typeof body === "function" ? body(context) : body, request) : ({} as field.Values<Body>),
    id(name = "id") {
      const id = idIn((request.params as Record<string, string>)[name]);
      if (id === undefined) throw notFound("Record");
      return id;
    },
  };
}

/** A route for whoever is signed in to the console. */
export function ownerRoute<Data, Query extends field.Fields = NoFields, Body extends field.Fields = NoFields>(
  declared: Declaration<Query, Body, Data, SignedIn>,
): Route<field.Values<Query>, field.Values<Body>, Data> {
  return {
    access: "owner",
    answer(context, request, reply) {
      const signIn = signInOf(request);
      const call = callOf(declared, whileSignedIn(context, signIn), request, reply);
      return declared.action({ ...call, signIn, actor: consoleActor(signIn.user.id, call.address) });
    },
  };
}

/** A step of signing in. Anybody may call it, from the console's origin and within the limit on sign-ins. */
export function signInRoute<Data, Body extends field.Fields = NoFields>(
  declared: Declaration<NoFields, Body, Data, unknown>,
): Route<NoFields, field.Values<Body>, Data> {
  return {
    access: "signing-in",
    answer: (context, request, reply) => declared.action(callOf(declared, context, request, reply)),
  };
}

export const searchText = field.optional(field.text({ min: 0, max: 255 }));

/** A search's cursor can hold an email, so it is longer than a list's. */
export const listFields = { ...pageFields, cursor: field.optional(field.text({ min: 0, max: 2000 })) };

/** By cursor, unless a page is asked for by its number. */
export function pageOf({ page, cursor, per_page }: field.Values<typeof listFields>): PageRequest {
  return pageRequestOf({ page, per_page, cursor: page === undefined ? (cursor ?? "") : cursor });
}

export function mountRoutes(app: FastifyInstance, context: Context, routes: Routes): void {
  for (const [name, { access, answer }] of Object.entries(routes)) {
    const [method = "", path] = name.split(" ");
    app.route({
      method,
      url: `${CONSOLE_PREFIX}/api${path}`,
      config: openTo(access),
      async handler(request, reply) {
        const data = await answer(context, request, reply);
        reply.type(JSON_TYPE);
        return successBody(ok("OK", data));
      },
    });
  }
}
