import type { IncomingMessage, ServerResponse } from "node:http";
import type { Auth, Narthex } from "../library/types.js";
import { internalsOf } from "../wiring/host/internals.js";
import type { Relayed } from "../wiring/host/relay.js";
import type { AccountRoutesOptions } from "./options.js";
import { connectionOf, matcher, requireCallback } from "./routing.js";

export type { AccountRoutesOptions };

declare global {
  namespace Express {
    interface Request {
      /** Set by `requireAbilities`, and undefined on a route without it. */
      auth: Auth;
    }
  }
}

/** In Node's own types, so that it fits Express 4 and 5 alike. */
type Middleware = (request: IncomingMessage, response: ServerResponse, next: (error?: unknown) => void) => void;

function setHeaders(response: ServerResponse, headers: Record<string, string>): void {
  for (const name in headers) response.setHeader(name, headers[name] as string);
}

/** The package method-override can make a GET of a form's POST, and the reverse. Only a GET throughout is one. */
function sentMethod({ method = "", originalMethod = method }: IncomingMessage & { originalMethod?: string }): string {
  return method === "GET" || method === "HEAD" ? originalMethod : method;
}

/** Lets a request by only if its token has all of the abilities, and sets `req.auth`. With none, any valid token will do. */
export function requireAbilities(narthex: Narthex, ...abilities: string[]): Middleware {
  const check = internalsOf(narthex).guard("requireAbilities", abilities);
  return (request, response, next) => {
    requireCallback(next, "Give it to Express as a middleware, before the handler");
    check(request, { headers: request.headers, socket: request.socket, method: sentMethod(request) })
      .then((outcome) => {
        setHeaders(response, outcome.headers);
        if (!outcome.auth) return void response.writeHead(outcome.status).end(outcome.body);
        Object.assign(request, { auth: outcome.auth });
        next();
      })
      .catch(next);
  };
}

/** Undoes a parser's nesting, so that `{ keep: { passkeys: ["3"] } }` is `keep[passkeys][]=3` again. */
function pairsOf(key: string, value: unknown): [string, string][] {
  if (value === null || value === undefined) return [];
  if (typeof value !== "object") return [[key, String(value)]];
  if (!Array.isArray(value)) return Object.entries(value).flatMap(([name, inner]) => pairsOf(`${key}[${name}]`, inner));
  // A parser that does not nest leaves the brackets in the name.
  return value.flatMap((entry) => pairsOf(/\[\d*\]$/.test(key) ? key : `${key}[]`, entry));
}

function formOf(fields: object): URLSearchParams {
  return new URLSearchParams(Object.entries(fields).flatMap(([name, value]) => pairsOf(name, value)));
}

/** JSON.stringify would turn the 1e999 that a caller sent into null, which means "not given". */
function keepInfinite(_name: string, value: unknown): unknown {
  return typeof value === "number" && !Number.isFinite(value) ? Math.sign(value) * Number.MAX_VALUE : value;
}

/** Writes out again what the host's body parser has read. */
function rewritten({ body = "", headers }: IncomingMessage & { body?: unknown }): Pick<Relayed, "headers" | "body"> {
  if (Buffer.isBuffer(body)) return { headers, body };
  if (typeof body === "string") return { headers, body: Buffer.from(body) };
  if (!/^(application\/x-www-form-urlencoded|multipart\/form-data)/i.test(headers["content-type"] ?? "")) {
    return { headers, body: Buffer.from(JSON.stringify(body, keepInfinite)) };
  }
  const form = Buffer.from(String(formOf(body ?? {})));
  return { headers: { ...headers, "content-type": "application/x-www-form-urlencoded" }, body: form };
}

/** Serves the account routes and the pages of mailed links: `app.use(accountRoutes(narthex))`. */
export function accountRoutes(narthex: Narthex, options?: AccountRoutesOptions): Middleware {
  const { endpoints, relay } = internalsOf(narthex).mount(options);
  const isOurs = matcher(endpoints);

  return (request, response, next) => {
    const { method = "", url = "" } = request;
    if (!isOurs(method, url, request.headers)) return next();
    const { headers, body } = request.readableEnded ? rewritten(request) : { headers: request.headers, body: request };
    const answerHas = (name: string): boolean => response.hasHeader(name);
    relay({ method, url, headers, body, answerHas, ...connectionOf(request) })
      .then((answer) => {
        setHeaders(response, answer.headers);
        for (const cookie of answer.cookies ?? []) response.appendHeader("set-cookie", cookie);
        response.writeHead(answer.status).end(answer.body);
      })
      .catch(next);
  };
}
