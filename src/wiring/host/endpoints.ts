import type { Context } from "../../core/context.js";
import { siteRoutes } from "../../features/site/index.js";
import { readOptions } from "../../library/input.js";
import { flag, optional } from "../../platform/shapes/fields.js";
import { PAGES } from "../../web/pages/paths.js";
import { API_PREFIX } from "../../web/route.js";
import { accountRoutes } from "../features.js";
import { createRelay, type Relay } from "./relay.js";

/** A path such as `/api/v1/me/tokens/:id`, and the methods that are ours there. */
export interface Endpoint {
  readonly path: string;
  readonly methods: readonly string[];
}

/** What a host must route, and the function that answers it. */
export interface Mount {
  readonly endpoints: readonly Endpoint[];
  /** The path of the public URL, without a last slash. */
  readonly prefix: string;
  readonly relay: Relay;
}

export function createMount(context: Context, options: unknown): Mount {
  const { site } = readOptions("accountRoutes", { site: optional(flag) }, options);
  // The host's health is its own to report.
  const routes = [...accountRoutes(context), ...(site ? siteRoutes(context) : [])].filter(
    ({ path }) => path !== "/health",
  );
  const api = [...new Set(routes.map(({ path }) => path))].map((path) => ({
    path: API_PREFIX + path,
    methods: routes.filter((route) => route.path === path).map(({ method }) => method),
  }));
  const prefix = context.settings.publicUrl?.replace(/^\w+:\/\/[^/]*/, "") ?? "";
  return { endpoints: [...api, ...PAGES], prefix, relay: createRelay(context, routes) };
}
