import { randomBytes } from "node:crypto";
import { createServer, maxHeaderSize } from "node:http";
import { createServer as createTlsServer } from "node:https";
import type { Socket } from "node:net";
import Fastify, { type FastifyInstance } from "fastify";
import type { Context } from "../core/context.js";
import { codeOf } from "../platform/errors.js";
import { SECOND } from "../platform/time.js";
import { BODY_LIMIT, installBodyParser } from "./body.js";
import { JSON_TYPE, refusalAnswer } from "./envelope.js";
import type { Served } from "./feature.js";
import { createGate, installGate } from "./gate.js";
import { mountRoutes } from "./handlers.js";
import { withoutTrailingSlash } from "./near-misses.js";
import { mountProtocol } from "./protocol.js";
import { BAD_REQUEST, describeRequest, refusalOf, refuse } from "./refuse.js";

export interface TlsFiles {
  readonly cert: Buffer;
  readonly key: Buffer;
}

// Load balancers keep a connection idle for 60 seconds, before its first request too.
const TIMEOUTS = { keepAliveTimeout: 75 * SECOND, headersTimeout: 75 * SECOND, requestTimeout: 120 * SECOND };

const UNREADABLE: Record<string, string> = {
  HPE_HEADER_OVERFLOW: `The URL and the headers together are longer than ${maxHeaderSize.toLocaleString("en")} bytes.`,
  ERR_HTTP_REQUEST_TIMEOUT: "The request took too long to arrive.",
};

/** For what is not HTTP, or has headers too long to read. */
function refuseConnection(error: Error, socket: Socket): void {
  const { body } = refusalAnswer({ ...BAD_REQUEST, message: UNREADABLE[codeOf(error)] ?? BAD_REQUEST.message });
  const head = `HTTP/1.1 400 Bad Request\r\nConnection: close\r\nContent-Type: ${JSON_TYPE}\r\nContent-Length: ${body.length}`;
  if (socket.writable) socket.write(`${head}\r\n\r\n${body}`);
  socket.destroySoon();
}

/** Routes declare their own fields, so Fastify need not load its schema compilers. */
function noSchemas(): never {
  throw new Error("Declare a route's input with fields, not with a Fastify schema.");
}

/** The given routes and pages, behind the gate. */
export function createApp(context: Context, served: Served, tls?: TlsFiles): FastifyInstance {
  const { log, settings } = context;
  const gate = createGate(context);
  const instance = randomBytes(4).toString("hex");
  let requests = 0;

  const app = Fastify({
    serverFactory: (handler) =>
      tls ? createTlsServer({ ...TIMEOUTS, ...tls }, handler) : createServer(TIMEOUTS, handler),
    rewriteUrl: withoutTrailingSlash,
    bodyLimit: BODY_LIMIT,
    routerOptions: { maxParamLength: 16 * 1024 },
    schemaController: { compilersFactory: { buildValidator: () => noSchemas, buildSerializer: () => noSchemas } },
    return503OnClosing: false,
    forceCloseConnections: false,
    genReqId: () => `${instance}-${++requests}`,
    clientErrorHandler: refuseConnection,
    frameworkErrors: (_error, request, reply) => gate(request, reply, () => refuse(log, reply, BAD_REQUEST)),
  });

  installGate(app, gate, context);

  installBodyParser(app);
  app.setErrorHandler((error, _request, reply) =>
    refuse(log, reply, refusalOf(error, reply.routeOptions.bodyLimit), error),
  );
  if (settings.logLevel === "debug") {
    app.addHook("onResponse", async (_request, reply) => {
      if (reply.statusCode < 400) log.debug({ ...describeRequest(reply), ms: reply.elapsedTime }, "Answered");
    });
  }
  mountRoutes(app, served, settings);
  mountProtocol(app, served.protocol ?? []);
  return app;
}
