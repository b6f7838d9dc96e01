import type { Context } from "../core/context.js";
import { meLanguageRoutes, meRoutes } from "../features/account/index.js";
import { adminGrantRoutes, adminRoutes } from "../features/admin/index.js";
import { passkeyRoutes } from "../features/passkeys/index.js";
import { authRoutes } from "../features/passwords/index.js";
import { providerRoutes } from "../features/providers/routes.js";
import { sessionRoutes } from "../features/sessions/index.js";
import { meTokenRoutes } from "../features/tokens/index.js";
import { meTwoFactorRoutes } from "../features/two-factor/index.js";
import * as shape from "../platform/shapes/shape.js";
import { formatTime } from "../platform/time.js";
import { linkRoutes } from "../web/link-routes.js";
import { ok, type Route, route } from "../web/route.js";
import { meWayInRoutes } from "../web/way-in-routes.js";

/** The API without the site's resources. */
export function accountRoutes(context: Context): Route[] {
  const health = route({
    method: "GET",
    path: "/health",
    name: "health",
    summary: "Check that the API answers",
    data: shape.object({ status: shape.oneOf("ok"), api_version: shape.oneOf("v1"), time: shape.time }),
    action: () => ok("The API is up", { status: "ok", api_version: "v1", time: formatTime(context.clock()) } as const),
  });
  return [
    health,
    ...[
      authRoutes,
      linkRoutes,
      sessionRoutes,
      providerRoutes,
      passkeyRoutes,
      meRoutes,
      meTokenRoutes,
      meTwoFactorRoutes,
      meWayInRoutes,
      meLanguageRoutes,
      adminRoutes,
      adminGrantRoutes,
    ].flatMap((routes) => routes(context)),
  ];
}
