import type { Kit, Route } from "../../kit.js";
import { commentRoutes } from "./comments/routes.js";
import { newsletterRoutes } from "./newsletter/routes.js";
import { postRoutes } from "./posts/routes.js";
import { ticketRoutes } from "./tickets/routes.js";

export function siteRoutes(kit: Kit): Route[] {
  return [postRoutes, commentRoutes, ticketRoutes, newsletterRoutes].flatMap((routes) => routes(kit));
}
