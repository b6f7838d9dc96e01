import type { Context } from "../../core/context.js";
import { hasApps } from "../../platform/settings/groups/access.js";
import * as shape from "../../platform/shapes/shape.js";
import type { Feature } from "../../web/feature.js";
import { USER_AGAINST_THIEVES } from "../../web/guards.js";
import { ok, type Route, route } from "../../web/route.js";
import { AUTHORIZE_PATH } from "./authorize.js";
import { APPS, APPS_PATH } from "./connections.js";
import { ACTIVATE_PATH } from "./device.js";
import { endpoints } from "./endpoints.js";
import { connectedAppShape, disconnectOwnApp, listApps } from "./list.js";
import { pruneApps } from "./prune.js";

function routes(context: Context): Route[] {
  return [
    route({
      method: "GET",
      path: "/me/apps",
      name: "listApps",
      summary: "List the apps that you have connected",
      guard: USER_AGAINST_THIEVES,
      data: shape.array(connectedAppShape),
      action: async ({ caller }) => ok("Apps retrieved", await listApps(context, caller.userId)),
    }),
    route({
      method: "DELETE",
      path: "/me/apps/:id",
      name: "disconnectApp",
      summary: "Disconnect an app, and end all of its tokens",
      guard: USER_AGAINST_THIEVES,
      data: shape.nothing,
      async action({ caller, params }) {
        await disconnectOwnApp(context, caller, params.id);
        return ok("App disconnected");
      },
    }),
  ];
}

/** Narthex as an OAuth 2.1 authorization server. */
export const oauth: Feature = {
  isOn: hasApps,
  routes,
  protocol: endpoints,
  screens: { paths: [AUTHORIZE_PATH, ACTIVATE_PATH, APPS_PATH], load: () => import("./screens.js") },
  delegates: APPS,
  exportOf: async (context, userId) => ({ apps: await listApps(context, userId) }),
  prune: pruneApps,
};
