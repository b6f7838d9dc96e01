import type { FastifyInstance } from "fastify";
import { mountConsole } from "../../console/install.js";
import type { Context } from "../../core/context.js";
import { siteRoutes } from "../../features/site/index.js";
import { readTlsFiles } from "../../platform/tls-files.js";
import { createApp } from "../../web/app.js";
import { mountForwardAuth } from "../../web/forward-auth.js";
import { mountIntrospection } from "../../web/introspection.js";
import { withOpenApi } from "../../web/openapi/document.js";
import { mountProbes } from "../../web/probes.js";
import { mountReference } from "../../web/reference.js";
import type { Route } from "../../web/route.js";
import { accountRoutes } from "../features.js";

/** All routes under /api/v1. */
export function serverRoutes(context: Context): Route[] {
  return withOpenApi(context, [...accountRoutes(context), ...siteRoutes(context)]);
}

/** Everything that `narthex serve` answers. */
export function createServerApp(context: Context): FastifyInstance {
  const routes = serverRoutes(context);
  const app = createApp(context, routes, readTlsFiles(context.settings));
  mountProbes(app, context);
  mountForwardAuth(app, context);
  mountIntrospection(app, context);
  mountReference(app, context);
  mountConsole(app, context);
  return app;
}
