import type { FastifyReply, FastifyRequest } from "fastify";
import type { Context, CoreFeature } from "../core/context.js";
import type { Guard } from "../core/gate/admit.js";
import { lazy } from "../platform/lazy.js";
import type { Settings } from "../platform/settings/schema.js";
import { UNCOUNTED } from "./guards.js";
import type { Screens } from "./pages/declare.js";
import type { Page } from "./pages/page.js";
import { SCRIPT_PATH } from "./pages/paths.js";
import type { ProtocolRoute } from "./protocol.js";
import type { Route } from "./route.js";

/** What a feature's folder exports. It joins the product by one line in wiring/features.ts. */
export interface Feature extends CoreFeature {
  /** Default: always. While it is off it has no routes or pages, so a host keeps those paths. */
  isOn?(settings: Settings): boolean;
  /** Whether no setting has asked for it. A host then gets its paths only with `pages`, or the option `extras`. */
  isExtra?(settings: Settings): boolean;
  /** Below /api/v1. */
  routes?(context: Context): Route[];
  /** Plain pages, which are served whether or not `PAGES` is on. */
  pages?(context: Context): PageRoute[];
  /** Its part of the ready pages, while `PAGES` is on. pages/declare.ts says how to write one. */
  readonly screens?: {
    /** Of all its pages, since a host must know them before their code has loaded. */
    readonly paths: readonly string[] | ((settings: Settings) => readonly string[]);
    load(): Promise<{ screens(context: Context): Screens }>;
  };
  protocol?(context: Context): ProtocolRoute[];
}

/** A page for end users. Its refusals, the gate's too, are shown as pages. */
export interface PageRoute {
  readonly method: "GET" | "POST";
  readonly path: string;
  readonly guard: Guard;
  show(page: Page, request: FastifyRequest, reply: FastifyReply): Promise<FastifyReply>;
}

/** What an app answers. */
export interface Served {
  readonly routes: readonly Route[];
  readonly pages: readonly PageRoute[];
  readonly protocol?: readonly ProtocolRoute[];
}

/** The handler asks the gate itself, once the form has come: who may call is declared in code that loads on first use. */
function screenRoutes(context: Context, features: readonly Feature[]): PageRoute[] {
  const { settings } = context;
  if (!settings.pages) return [];
  const parts = features.flatMap(({ screens }) => screens ?? []);
  const load = lazy(async () => {
    const { createSite } = await import("./pages/serve.js");
    return createSite(context, await Promise.all(parts.map(async (part) => (await part.load()).screens(context))));
  });
  const show: PageRoute["show"] = async (_page, request, reply) => (await load())(request, reply);
  const paths = parts.flatMap(({ paths }) => (typeof paths === "function" ? paths(settings) : paths));
  return [
    { method: "GET", path: SCRIPT_PATH, guard: UNCOUNTED, show },
    ...paths.flatMap((path) => (["GET", "POST"] as const).map((method) => ({ method, path, guard: UNCOUNTED, show }))),
  ];
}

export function servedBy(context: Context, features: readonly Feature[]): Served {
  const on = features.filter((feature) => feature.isOn?.(context.settings) ?? true);
  return {
    routes: on.flatMap((feature) => feature.routes?.(context) ?? []),
    pages: [...on.flatMap((feature) => feature.pages?.(context) ?? []), ...screenRoutes(context, on)],
    protocol: on.flatMap((feature) => feature.protocol?.(context) ?? []),
  };
}
