import type { McpAuth, McpOptions } from "../library/mcp-types.js";
import type { Narthex } from "../library/types.js";
import { SetupError } from "../platform/errors.js";
import { internalsOf } from "../wiring/host/internals.js";
import { guarded, prepare } from "./handler.js";
import { middlewareOf } from "./middleware.js";
import type { Middleware, NarthexSource } from "./types.js";

export type { McpAuth, McpOptions };

declare module "express-serve-static-core" {
  interface Request {
    /** Set by Narthex's guards. Only `requireMcp` adds the members that the MCP SDK asks for. */
    auth: McpAuth;
  }
}

/** Guards an MCP server in Express, and sets `req.auth`, which the SDK's transport hands to your tools. */
export function requireMcp(narthex: Narthex, options: McpOptions): Middleware {
  return middlewareOf("requireMcp", internalsOf(narthex).mcp("requireMcp", options));
}

/** Guards an MCP server on a fetch host. Give `auth` to the SDK as `authInfo`. */
export function withMcp<R extends Request = Request, Rest extends unknown[] = []>(
  narthex: NarthexSource,
  options: McpOptions,
  handler: (request: R, auth: McpAuth, ...rest: Rest) => Response | Promise<Response>,
): (request: R, ...rest: Rest) => Promise<Response> {
  if (typeof handler !== "function") {
    throw new SetupError("withMcp takes options and a handler: withMcp(narthex, { resource, abilities }, handler).");
  }
  const guard = prepare(narthex, (internals) => internals.mcp("withMcp", options));
  return guarded<R, Rest>(guard, (request, auth, ...rest) => handler(request, auth as McpAuth, ...rest));
}
