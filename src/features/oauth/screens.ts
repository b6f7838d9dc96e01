import type { Context } from "../../core/context.js";
import type { Screens } from "../../web/pages/declare.js";
import { APPS_PATH } from "./connections.js";
import { activatePage } from "./pages/activate.js";
import { appsPage } from "./pages/apps.js";
import { authorizePage } from "./pages/authorize.js";

export function screens(context: Context): Screens {
  return {
    sections: [{ path: APPS_PATH, label: "apps.title", order: 50 }],
    pages: [authorizePage(context), activatePage(context), appsPage(context)],
  };
}
