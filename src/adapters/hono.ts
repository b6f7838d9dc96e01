import type { IncomingMessage } from "node:http";
import { type Context, Hono, type MiddlewareHandler } from "hono";
import type { OrgAuth } from "../library/check-types.js";
import type { Auth, Narthex } from "../library/types.js";
import type { Check } from "../wiring/host/guard.js";
import { internalsOf } from "../wiring/host/internals.js";
import type { Relayed } from "../wiring/host/relay.js";
import type { AccountRoutesOptions } from "./options.js";
import {
  claims,
  connectionOf,
  isHttps,
  pathOf,
  requireCallback,
  requireOrgReader,
  responseOf,
  urlOf,
} from "./routing.js";

export type { AccountRoutesOptions, OrgAuth };

/** For `new Hono<AuthEnv>()`, where `app.use` puts a guard before other routes. */
export interface AuthEnv {
  Variables: { auth: Auth };
}

/** What @hono/node-server passes along. */
function rawOf({ env }: Context): IncomingMessage | undefined {
  return (env?.server ?? env)?.incoming;
}

function middlewareOf(callee: string, check: Check, orgOf?: (c: Context) => unknown): MiddlewareHandler {
  return async (c, next) => {
    requireCallback(callee, next, "Give it to Hono as a middleware, before the handler");
    const { req } = c;
    const incoming = {
      headers: req.header(),
      method: req.method,
      socket: rawOf(c)?.socket,
      httpsUrl: isHttps(req),
      url: pathOf(req),
    };
    const outcome = await check(c, incoming, orgOf && (await orgOf(c)));
    // Unlike c.header, these also reach a Response that a handler makes itself.
    for (const [name, value] of Object.entries(outcome.headers)) c.res.headers.set(name, value);
    if (!outcome.auth) return responseOf(outcome, c.req.method);
    c.set("auth", outcome.auth);
    return next();
  };
}

/** Lets a request by only if its token has all of the abilities, and sets `c.var.auth`. With none, any valid token will do. */
export function requireAbilities(narthex: Narthex, ...abilities: string[]): MiddlewareHandler<AuthEnv> {
  return middlewareOf("requireAbilities", internalsOf(narthex).guard("requireAbilities", abilities));
}

/**
 * As `requireAbilities`, inside the organisation whose id `orgOf` gives or resolves to, and sets `c.var.auth.org` too.
 * Whatever is no id gives 403.
 */
export function requireOrg(
  narthex: Narthex,
  orgOf: (c: Context) => unknown,
  ...abilities: string[]
): MiddlewareHandler<{ Variables: { auth: OrgAuth } }> {
  requireOrgReader("requireOrg", orgOf);
  return middlewareOf("requireOrg", internalsOf(narthex).guard("requireOrg", abilities, { inOrg: true }), orgOf);
}

/** Writes out again what a middleware has read. Of a form, Hono may have kept only the fields. */
async function rewritten({ req }: Context, headers: Relayed["headers"]): Promise<Pick<Relayed, "headers" | "body">> {
  if (req.bodyCache.arrayBuffer || !req.bodyCache.formData)
    return { headers, body: Buffer.from(await req.arrayBuffer()) };
  const form = new Response(await req.formData());
  const type = String(form.headers.get("content-type"));
  return { headers: { ...headers, "content-type": type }, body: Buffer.from(await form.arrayBuffer()) };
}

/** Serves the account routes and the pages of mailed links: `app.route("/", accountRoutes(narthex))`. */
export function accountRoutes(narthex: Narthex, options?: AccountRoutesOptions): Hono {
  const { endpoints, relay } = internalsOf(narthex).mount(options);
  const app = new Hono();

  for (const endpoint of endpoints) {
    app.on([...endpoint.methods, "OPTIONS"], endpoint.path, async (c, next) => {
      const { req } = c;
      const headers = req.header();
      if (!claims(endpoint, req.method, headers, req.param("id"))) return next();
      const answer = await relay({
        method: req.method,
        url: urlOf(endpoint, req.param(), req.url),
        ...connectionOf(rawOf(c)),
        httpsUrl: isHttps(req),
        ...(req.raw.bodyUsed ? await rewritten(c, headers) : { headers, body: req.raw.body ?? undefined }),
        answerHas: (name) => c.res.headers.has(name),
      });
      for (const [name, value] of Object.entries(answer.headers)) c.res.headers.set(name, value);
      for (const cookie of answer.cookies ?? []) c.res.headers.append("set-cookie", cookie);
      return responseOf(answer, req.method);
    });
  }
  return app;
}
