import type { Context } from "../../core/context.js";
import { cookieName } from "../../core/gate/cookie.js";
import { limitTable } from "../../platform/limits/table.js";
import { hasSessions } from "../../platform/settings/groups/sessions.js";
import { publicUrlOf, type Settings } from "../../platform/settings/schema.js";
import { JSON_TYPE } from "../envelope.js";
import { PUBLIC } from "../guards.js";
import { INTROSPECTION_PATH } from "../introspection.js";
import type { ProtocolRoute } from "../protocol.js";
import { API_PREFIX, type Route, route } from "../route.js";
import { Components } from "./components.js";
import { withExample } from "./examples.js";
import { introspectionOperation } from "./introspection.js";
import { operationOf, TAGS } from "./operation.js";
import type { Document } from "./types.js";

const ABOUT =
  "Send a token in the header `Authorization: Bearer <token>`: register or log in to get one. A body is JSON or a form. " +
  "An answer has success and message, and then data or errors. Lists put the newest first.";

const BEARER_ONLY = /^\/(admin\/|auth\/(rotate|session)$)/;

function sessionScheme(settings: Settings): object {
  return {
    type: "apiKey",
    in: "cookie",
    name: cookieName(settings, publicUrlOf(settings).startsWith("https:")),
    description: "The cookie that POST /auth/session sets. It counts only from the origins that the server lists.",
  };
}

/** Describes routes as this server runs them, with its own limits. */
export function buildDocument(
  settings: Settings,
  routes: readonly Route[],
  protocol: readonly ProtocolRoute[] = [],
): Document {
  const limits = limitTable(settings);
  const components = new Components();
  const paths: Document["paths"] = {};
  for (const route of routes) {
    const path = API_PREFIX + route.path.replace(/:(\w+)/g, "{$1}");
    const operation = withExample(operationOf(route, limits, components));
    const abilities = operation.security[0]?.token;
    if (hasSessions(settings) && abilities && !BEARER_ONLY.test(route.path))
      operation.security.push({ session: abilities });
    paths[path] = { ...paths[path], [route.method.toLowerCase()]: operation };
  }
  if (hasSessions(settings)) components.listed.securitySchemes.session = sessionScheme(settings);
  paths[INTROSPECTION_PATH] = { post: withExample(introspectionOperation(components)) };
  for (const { method, path, describe } of protocol) if (describe) paths[path] = { [method.toLowerCase()]: describe() };
  return {
    openapi: "3.1.0",
    info: { title: "Narthex API", version: "v1", description: ABOUT },
    servers: [{ url: settings.publicUrl ?? "/" }],
    tags: TAGS,
    paths,
    components: components.listed,
  };
}

/** Adds the route that describes the others, and itself. Its answer is built at the first request. */
export function withOpenApi(
  context: Pick<Context, "settings">,
  routes: readonly Route[],
  protocol?: readonly ProtocolRoute[],
): Route[] {
  let json: string | undefined;
  const all: Route[] = [
    ...routes,
    route({
      method: "GET",
      path: "/openapi.json",
      name: "getOpenApi",
      summary: "Get the OpenAPI 3.1 document",
      guard: PUBLIC,
      file: { type: JSON_TYPE },
      action: () => (json ??= JSON.stringify(buildDocument(context.settings, all, protocol))),
    }),
  ];
  return all;
}
