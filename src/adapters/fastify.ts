import { Readable } from "node:stream";
import type { FastifyPluginAsync, FastifyReply, FastifyRequest } from "fastify";
import type { Auth, Narthex } from "../library/types.js";
import type { Check, Outcome } from "../wiring/host/guard.js";
import { internalsOf } from "../wiring/host/internals.js";
import type { AccountRoutesOptions } from "./options.js";
import { asError, claims, connectionOf, requireCallback, requireOrgReader, urlOf } from "./routing.js";

export type { AccountRoutesOptions };

declare module "fastify" {
  interface FastifyRequest {
    /** Set by `requireAbilities` and `requireOrg`, and undefined on a route without them. */
    auth: Auth;
  }
}

/** Only what the hook uses, so that it fits any server kind and leaves a route's own types alone. */
type Hook = (
  request: Pick<FastifyRequest, "auth" | "headers"> & { raw: object },
  reply: { headers(values: Record<string, string>): unknown },
  done: (error?: Error) => void,
) => void;

type RoutedRequest = FastifyRequest<{
  Params: Record<string, string | undefined>;
  Querystring: Record<string, unknown>;
}>;

function hookOf(callee: string, check: Check, orgOf?: (request: never) => unknown): Hook {
  async function ask(request: FastifyRequest): Promise<Outcome> {
    const { socket, method = "" } = request.raw;
    const incoming = { headers: request.headers, socket, method, url: request.originalUrl };
    return check(request, incoming, orgOf && (await orgOf(request as never)));
  }
  // Not async: after an async hook Fastify runs the handler unless the refusal has been sent in full by then.
  return (request, reply, done) => {
    requireCallback(callee, done, `Give it to Fastify as a hook: { onRequest: ${callee}(…) }`);
    ask(request as FastifyRequest)
      .then((outcome) => {
        reply.headers(outcome.headers);
        // As bytes, so that no response schema or serialiser of the host's rewrites it.
        if (!outcome.auth) return void (reply as FastifyReply).code(outcome.status).send(Buffer.from(outcome.body));
        request.auth = outcome.auth;
        done();
      })
      .catch((error: unknown) => done(asError(error)));
  };
}

/**
 * An `onRequest` hook that lets a request by only if its token has all of the abilities, and sets `request.auth`.
 * With none, any valid token will do.
 */
export function requireAbilities(narthex: Narthex, ...abilities: string[]): Hook {
  return hookOf("requireAbilities", internalsOf(narthex).guard("requireAbilities", abilities));
}

/**
 * As `requireAbilities`, inside the organisation whose id `orgOf` gives or resolves to, and sets `request.auth.org`
 * too. Whatever is no id gives 403.
 */
export function requireOrg<R extends Pick<FastifyRequest, "headers"> = RoutedRequest>(
  narthex: Narthex,
  orgOf: (request: R) => unknown,
  ...abilities: string[]
): Hook {
  requireOrgReader("requireOrg", orgOf);
  return hookOf("requireOrg", internalsOf(narthex).guard("requireOrg", abilities, { inOrg: true }), orgOf);
}

/** Serves the account routes and the pages of mailed links: `app.register(accountRoutes(narthex))`. */
export function accountRoutes(narthex: Narthex, options?: AccountRoutesOptions): FastifyPluginAsync {
  const { endpoints, relay } = internalsOf(narthex).mount(options);

  return async function narthexAccountRoutes(app, pluginOptions) {
    const misplaced = ["site", "extras"].find((name) => name in pluginOptions);
    if (misplaced) throw new Error(`Give the option ${misplaced} to accountRoutes, not to register.`);
    // A plugin has parsers of its own, so the host's stay as they are.
    app.removeAllContentTypeParsers();
    app.addContentTypeParser("*", (_request, stream, done) => done(null, stream));

    for (const endpoint of endpoints) {
      app.route<{ Params: Record<string, string>; Body: Readable | undefined }>({
        method: [...endpoint.methods, "OPTIONS"],
        url: endpoint.path,
        // The host's request log would hold the secret of a mailed link.
        ...(!endpoint.path.startsWith("/api/") && { logLevel: "silent" }),
        async handler({ method, url, params, headers, raw, body }, reply) {
          if (!claims(endpoint, method, headers, params.id)) {
            reply.callNotFound();
            return reply;
          }
          const answerHas = (name: string): boolean => reply.hasHeader(name);
          const ours = urlOf(endpoint, params, url);
          const answer = await relay({ method, url: ours, headers, body, answerHas, ...connectionOf(raw) });
          for (const cookie of answer.cookies ?? []) reply.header("set-cookie", cookie);
          // Given anything but a stream, Fastify would replace the length that a GET would have.
          const payload = method === "HEAD" ? Readable.from([]) : Buffer.from(answer.body);
          return reply.code(answer.status).headers(answer.headers).send(payload);
        },
      });
    }
  };
}
