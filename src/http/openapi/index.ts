import type { FastifyInstance } from "fastify";
import type { Context } from "../../context.js";
import type { Route } from "../route.js";

export function withOpenApi(_context: Context, routes: Route[]): Route[] {
  return routes;
}

export function mountReference(_app: FastifyInstance, _context: Context, _routes: Route[]): void {}
