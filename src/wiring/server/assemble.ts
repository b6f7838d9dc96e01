import type { FastifyInstance } from "fastify";
import { mountConsole } from "../../console/install.js";
import type { Context } from "../../core/context.js";
import { readTlsFiles } from "../../platform/tls-files.js";
import { createApp } from "../../web/app.js";
import type { Served } from "../../web/feature.js";
import { servedBy } from "../../web/feature.js";
import { mountForwardAuth } from "../../web/forward-auth.js";
import { mountIntrospection } from "../../web/introspection.js";
import { withOpenApi } from "../../web/openapi/document.js";
import { healthRoute, mountProbes } from "../../web/probes.js";
import { mountReference } from "../../web/reference.js";
import { FEATURES } from "../features.js";

/** The routes of every feature that is on, and the server's own. */
export function servedByServer(context: Context): Served {
  const { routes, ...others } = servedBy(context, FEATURES);
  return { routes: withOpenApi(context, [healthRoute(context), ...routes], others.protocol), ...others };
}

/** Everything that `narthex serve` answers. */
export function createServerApp(context: Context): FastifyInstance {
  const app = createApp(context, servedByServer(context), readTlsFiles(context.settings));
  mountProbes(app, context);
  mountForwardAuth(app, context);
  mountIntrospection(app, context);
  mountReference(app, context);
  mountConsole(app, context);
  return app;
}
