import type { FastifyReply, FastifyRequest } from "fastify";
import type { Context, CoreFeature } from "../core/context.js";
import type { Guard } from "../core/gate/admit.js";
import type { Settings } from "../platform/settings/schema.js";
import type { Page } from "./pages/page.js";
import type { Route } from "./route.js";

/** What a feature's folder exports. It joins the product by one line in wiring/features.ts. */
export interface Feature extends CoreFeature {
  /** Default: always. While it is off it has no routes or pages, so a host keeps those paths. */
  isOn?(settings: Settings): boolean;
  /** Below /api/v1. */
  routes?(context: Context): Route[];
  pages?(context: Context): PageRoute[];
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
}

export function servedBy(context: Context, features: readonly Feature[]): Served {
  const on = features.filter((feature) => feature.isOn?.(context.settings) ?? true);
  return {
    routes: on.flatMap((feature) => feature.routes?.(context) ?? []),
    pages: on.flatMap((feature) => feature.pages?.(context) ?? []),
  };
}
