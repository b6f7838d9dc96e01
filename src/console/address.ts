import type { AddressInfo } from "node:net";
import type { FastifyRequest } from "fastify";
import { publicUrlOf, type Settings } from "../platform/settings/schema.js";

export const CONSOLE_PREFIX = "/console";

/** Where owners reach the console. The request only leads to the port, which the system picks when it is set to 0. */
export function consoleUrlOf(settings: Settings, { server: app }: FastifyRequest): URL {
  const port = settings.port || ((app.server.address() as AddressInfo | null)?.port ?? 0);
  return new URL(publicUrlOf({ ...settings, port }) + CONSOLE_PREFIX);
}
