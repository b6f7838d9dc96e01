import type { FastifyInstance } from "fastify";
import type { Context } from "../core/context.js";
import { notFound } from "../platform/errors.js";
import { mountFiles } from "./files.js";
import { installConsoleGuard } from "./guard.js";
import { mountRoutes, ownerRoute } from "./route.js";
import { accessRoutes } from "./routes/access.js";
import { appRoutes } from "./routes/apps.js";
import { auditRoutes } from "./routes/audit.js";
import { eventRoutes } from "./routes/events.js";
import { invitationRoutes } from "./routes/invitations.js";
import { keyRoutes } from "./routes/keys.js";
import { orgRoutes } from "./routes/orgs.js";
import { overviewRoutes } from "./routes/overview.js";
import { serviceRoutes } from "./routes/services.js";
import { tokenRoutes } from "./routes/tokens.js";
import { userRoutes } from "./routes/users.js";

const ROUTES = {
  ...accessRoutes,
  ...overviewRoutes,
  ...tokenRoutes,
  ...userRoutes,
  ...invitationRoutes,
  ...serviceRoutes,
  ...keyRoutes,
  ...orgRoutes,
  ...appRoutes,
  ...eventRoutes,
  ...auditRoutes,
};

/** All that the console's app can call. */
export type ConsoleRoutes = typeof ROUTES;

/** Guarded like its neighbours, so that strangers cannot tell which routes exist. */
const unknown = ownerRoute({ action: () => Promise.reject(notFound("Route")) });

export function mountConsole(app: FastifyInstance, context: Context): void {
  installConsoleGuard(app, context);
  mountFiles(app, context);
  mountRoutes(app, context, { ...ROUTES, "GET /*": unknown, "POST /*": unknown, "DELETE /*": unknown });
}
