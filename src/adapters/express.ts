import type { IncomingMessage } from "node:http";
import type { Auth, Narthex } from "../library/types.js";
import { internalsOf } from "../wiring/host/internals.js";
import type { Relayed } from "../wiring/host/relay.js";
import { middlewareOf, setHeaders } from "./middleware.js";
import type { AccountRoutesOptions } from "./options.js";
import { connectionOf, matcher, requireOrgReader } from "./routing.js";
import type { Middleware } from "./types.js";

export type { AccountRoutesOptions };

declare global {
  namespace Express {
    interface Request {
      /** Set by `requireAbilities` and `requireOrg`, and undefined on a route without them. */
      auth: Auth;
    }
  }
}

/** As much of Express's request as usually names an organisation. Annotate the parameter to have all of it. */
interface RoutedRequest extends IncomingMessage {
  readonly params: Record<string, string | undefined>;
  readonly query: Record<string, unknown>;
  get(header: string): string | undefined;
}

/** Lets a request by only if its token has all of the abilities, and sets `req.auth`. With none, any valid token will do. */
export function requireAbilities(narthex: Narthex, ...abilities: string[]): Middleware {
  return middlewareOf("requireAbilities", internalsOf(narthex).guard("requireAbilities", abilities));
}

/**
 * As `requireAbilities`, inside the organisation whose id `orgOf` gives or resolves to, and sets `req.auth.org` too.
 * Whatever is no id gives 403.
 */
export function requireOrg<R extends IncomingMessage = RoutedRequest>(
  narthex: Narthex,
  orgOf: (request: R) => unknown,
  ...abilities: string[]
): Middleware {
  requireOrgReader("requireOrg", orgOf);
  return middlewareOf("requireOrg", internalsOf(narthex).guard("requireOrg", abilities, { inOrg: true }), orgOf);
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
