import type { FastifyInstance } from "fastify";
import type { Context } from "../core/context.js";
import { notFound } from "../platform/errors.js";
import { mountFiles } from "./files.js";
import { installConsoleGuard } from "./guard.js";
import { callOf, mountActions, ownerCallOf, type Routes } from "./route.js";
import { accessRoutes, signInRoutes } from "./routes/access.js";
import { auditRoutes } from "./routes/audit.js";
import { eventRoutes } from "./routes/events.js";
import { overviewRoutes } from "./routes/overview.js";
import { serviceRoutes } from "./routes/services.js";
import { tokenRoutes } from "./routes/tokens.js";
import { userRoutes } from "./routes/users.js";

const unknown = (): Promise<never> => Promise.reject(notFound("Route"));

/** Guarded like their neighbours, so that strangers cannot tell which routes exist. */
const unknownRoutes: Routes = { "GET /*": unknown, "POST /*": unknown, "DELETE /*": unknown };

const OWNER_ROUTES = [accessRoutes, overviewRoutes, tokenRoutes, userRoutes, serviceRoutes, eventRoutes, auditRoutes];

export function mountConsole(app: FastifyInstance, context: Context): void {
  installConsoleGuard(app, context);
  mountFiles(app, context);
  mountActions(app, context, signInRoutes, callOf);
  for (const routes of [...OWNER_ROUTES, unknownRoutes]) mountActions(app, context, routes, ownerCallOf);
}
