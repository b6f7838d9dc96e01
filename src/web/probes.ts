import type { FastifyInstance } from "fastify";
import type { Context } from "../core/context.js";
import { JSON_TYPE, successBody } from "./envelope.js";
import { UNCOUNTED } from "./guards.js";
import { ok } from "./route.js";

export function mountProbes(app: FastifyInstance, { store }: Pick<Context, "store">): void {
  const options = { config: { door: { guard: UNCOUNTED, plainHttp: true } } };

  app.get("/healthz", options, (_request, reply) =>
    reply.type(JSON_TYPE).send(successBody(ok("Up", { status: "ok" }))),
  );

  app.get("/readyz", options, async (_request, reply) => {
    // The token check's own query, so the probe fails exactly when callers would.
    await store.findToken({ id: undefined, hash: "" });
    return reply.type(JSON_TYPE).send(successBody(ok("Ready", { status: "ok" })));
  });
}
