import type { FastifyInstance } from "fastify";
import type { Context } from "../core/context.js";
import * as shape from "../platform/shapes/shape.js";
import { formatTime } from "../platform/time.js";
import { JSON_TYPE, successBody } from "./envelope.js";
import { PUBLIC, UNCOUNTED } from "./guards.js";
import type { Route } from "./route.js";
import { ok, route } from "./route.js";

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

export function healthRoute(context: Context): Route {
  return route({
    method: "GET",
    path: "/health",
    name: "health",
    summary: "Check that the API answers",
    guard: PUBLIC,
    data: shape.object({ status: shape.oneOf("ok"), api_version: shape.oneOf("v1"), time: shape.time }),
    action: () => ok("The API is up", { status: "ok", api_version: "v1", time: formatTime(context.clock()) } as const),
  });
}
