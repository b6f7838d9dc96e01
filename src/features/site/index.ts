import type { Feature } from "../../web/feature.js";
import { commentRoutes } from "./comments/routes.js";
import { exportSite } from "./export.js";
import { newsletterRoutes } from "./newsletter/routes.js";
import { postRoutes } from "./posts/routes.js";
import { ticketRoutes } from "./tickets/routes.js";

/** Posts, comments, tickets and the newsletter. A host gets them only by asking. */
export const site: Feature = {
  routes: (context) => [postRoutes, commentRoutes, ticketRoutes, newsletterRoutes].flatMap((routes) => routes(context)),
  exportOf: exportSite,
};
