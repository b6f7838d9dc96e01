import type { IncomingMessage, ServerResponse } from "node:http";
import type { Check, Outcome } from "../wiring/host/guard.js";
import { asError, requireCallback } from "./routing.js";
import type { Middleware } from "./types.js";

// A guard as a middleware of Express.

export function setHeaders(response: ServerResponse, headers: Record<string, string>): void {
  for (const name in headers) response.setHeader(name, headers[name] as string);
}

/** The package method-override can make a GET of a form's POST, and the reverse. Only a GET throughout is one. */
function sentMethod({ method = "", originalMethod = method }: IncomingMessage & { originalMethod?: string }): string {
  return method === "GET" || method === "HEAD" ? originalMethod : method;
}

export function middlewareOf(callee: string, check: Check, orgOf?: (request: never) => unknown): Middleware {
  async function ask(request: IncomingMessage & { originalUrl?: string }): Promise<Outcome> {
    const { headers, socket, originalUrl: url = request.url } = request;
    return check(
      request,
      { headers, socket, method: sentMethod(request), url },
      orgOf && (await orgOf(request as never)),
    );
  }
  return (request, response, next) => {
    requireCallback(callee, next, "Give it to Express as a middleware, before the handler");
    ask(request)
      .then((outcome) => {
        setHeaders(response, outcome.headers);
        if (!outcome.auth) return void response.writeHead(outcome.status).end(outcome.body);
        Object.assign(request, { auth: outcome.auth });
        next();
      })
      .catch((error: unknown) => next(asError(error)));
  };
}
