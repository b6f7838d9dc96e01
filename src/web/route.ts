import type { IncomingHttpHeaders } from "node:http";
import type { Readable } from "node:stream";
import type { Guard } from "../core/gate/admit.js";
import type { Auth } from "../core/gate/check.js";
import type { Caller } from "../core/tokens/caller.js";
import type { ErrorCode, Refusal } from "../platform/errors.js";
import type { Fields, Values } from "../platform/shapes/fields.js";
import type { Shape } from "../platform/shapes/shape.js";
import type { Page, PageRequest } from "../platform/storage/page.js";
import type { TokenGuard } from "./guards.js";
import type { Page as Shown } from "./pages/page.js";
import type { Door } from "./request-context.js";

export const API_PREFIX = "/api/v1";

/** `:id` is a number, and any other parameter is text. */
type Params<Path extends string> = Path extends `${string}:${infer Rest}`
  ? Rest extends `${infer Name}/${infer Tail}`
    ? Params<`:${Name}`> & Params<Tail>
    : { readonly [K in Rest]: K extends "id" ? number : string }
  : unknown;

interface TokenHolder {
  readonly auth: Auth;
  readonly caller: Caller;
  /** The header that passed the gate. */
  readonly authorization: string;
}

/** What an action is given: checked input, and behind a token's guard the caller. */
export type Call<Path extends string, G extends Guard, B extends Fields, Q extends Fields> = {
  readonly params: Params<Path>;
  readonly body: Values<B>;
  readonly query: Values<Q>;
  /** For a route that has `items`. */
  readonly page: PageRequest;
  readonly address: string;
  /** Whether the request came over HTTPS. */
  readonly secure: boolean;
  readonly headers: IncomingHttpHeaders;
} & (G extends TokenGuard ? TokenHolder : unknown);

export interface Answer<T> {
  readonly message: string;
  readonly data: T;
  /** A `Set-Cookie` header. */
  readonly cookie?: string | undefined;
}

export function ok(message: string): Answer<null>;
export function ok<T>(message: string, data: T): Answer<T>;
export function ok(message: string, data: unknown = null): Answer<unknown> {
  return { message, data };
}

interface Declaration<Path extends string, G extends Guard, B extends Fields, Q extends Fields> {
  readonly method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  /** Below `/api/v1`. */
  readonly path: Path;
  /** From guards.ts. */
  readonly guard: G;
  /** The operation's id in the OpenAPI document. */
  readonly name: string;
  readonly summary: string;
  readonly body?: B;
  readonly query?: Q;
  /** In bytes, where 64 KiB is too little. */
  readonly bodyLimit?: number;
  readonly status?: 201;
  /** Set where the guard needs no token, but the action looks at one that is sent. The client then sends its own. */
  readonly takesToken?: boolean;
  /** Beyond those that follow from the guard, the input and the path's parameters. */
  readonly errors?: readonly ErrorCode[];
  /** Given to every caller, whatever they send: the route is switched off. */
  readonly closed?: Refusal | undefined;
  /** Sends a refusal, the gate's too, in place of the usual envelope. The status and headers are set already. */
  readonly showRefusal?: Door["showRefusal"];
}

type Eventually<T> = T | Promise<T>;

/** A route answers with one value, a page of items, a file outside the envelope, or a step in a browser. */
type Outcome<C, T> =
  | {
      readonly data: Shape<T>;
      readonly items?: never;
      readonly file?: never;
      readonly navigation?: never;
      /** A stream is the whole body, with its envelope, of an answer that may be too long for memory. */
      action(call: C): Eventually<Answer<NoInfer<T>> | Readable>;
    }
  | {
      readonly data?: never;
      readonly items: Shape<T>;
      readonly file?: never;
      readonly navigation?: never;
      action(call: C): Eventually<Answer<Page<NoInfer<T>>>>;
    }
  | {
      readonly data?: never;
      readonly items?: never;
      readonly file: { type: string; downloadAs?: string };
      readonly navigation?: never;
      action(call: C): Eventually<Readable | string>;
    }
  | {
      readonly data?: never;
      readonly items?: never;
      readonly file?: never;
      /** Where it redirects to, and what its page is for. */
      readonly navigation: { redirect: string; page?: string };
      action(call: C & { readonly publicUrl: string }): Promise<Navigation>;
    };

export type Route = Declaration<string, Guard, Fields, Fields> &
  Outcome<Call<string, TokenGuard, Fields, Fields>, unknown>;

/** Declares a route. The one declaration gives the gate, the validation, the types and the OpenAPI document. */
export function route<
  Path extends string,
  G extends Guard,
  T,
  B extends Fields = Record<never, never>,
  Q extends Fields = Record<never, never>,
>(declaration: Declaration<Path, G, B, Q> & Outcome<Call<Path, G, B, Q>, T>): Route {
  return declaration as unknown as Route;
}

/** A step in a browser: a redirect or a page, and never the envelope. */
export type Navigation =
  { readonly location: string; readonly cookie?: string | undefined } | { readonly show: (page: Shown) => void };
