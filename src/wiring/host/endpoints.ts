import type { Context } from "../../core/context.js";
import { site } from "../../features/site/index.js";
import { readOptions } from "../../library/input.js";
import { flag, optional } from "../../platform/shapes/fields.js";
import type { Feature } from "../../web/feature.js";
import { servedBy } from "../../web/feature.js";
import { API_PREFIX } from "../../web/route.js";
import { FEATURES } from "../features.js";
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
  const asked = readOptions("accountRoutes", { site: optional(flag), extras: optional(flag) }, options);
  if (asked.site) context.serves.site = true;
  const { settings } = context;
  const isWanted = (feature: Feature): unknown =>
    feature === site ? asked.site : asked.extras || settings.pages || !feature.isExtra?.(settings);
  const served = servedBy(context, FEATURES.filter(isWanted));
  const all = [
    ...served.routes.map(({ method, path }) => ({ method, path: API_PREFIX + path })),
    ...served.pages,
    ...(served.protocol ?? []),
  ];
  const endpoints = [...new Set(all.map(({ path }) => path))].map((path) => ({
    path,
    methods: all.filter((each) => each.path === path).map(({ method }) => method),
  }));
  const prefix = settings.publicUrl?.replace(/^\w+:\/\/[^/]*/, "") ?? "";
  return { endpoints, prefix, relay: createRelay(context, served) };
}
