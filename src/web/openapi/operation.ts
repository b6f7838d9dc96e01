import type { Guard } from "../../core/gate/admit.js";
import type { Limit, LimitName } from "../../platform/limits/table.js";
import * as field from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import { SECOND } from "../../platform/time.js";
import { BODY_LIMIT } from "../body.js";
import { isUnder } from "../guards.js";
import { pageFields } from "../handlers.js";
import type { Route } from "../route.js";
import { type Components, headersOf } from "./components.js";
import { errorCodesOf } from "./failures.js";
import type { Content, Document, Operation, Parameter } from "./types.js";

export const TAGS: Document["tags"] = [
  { name: "auth", description: "Registering, logging in and out, and recovering an account." },
  { name: "me", description: "The caller's own account and records." },
  { name: "admin", description: "For tokens with admin, which only the server gives." },
  { name: "oauth", description: "For services and connected apps, by the rules of OAuth and outside the envelope." },
  { name: "public", description: "Open to all. The Authorization header is ignored." },
];

const PAGE_HELP: Record<string, string> = {
  page: "Default: 1.",
  per_page: "Default: 12. Above 100 gives 100.",
  cursor:
    "Instead of page: empty for the first page, and then the next_cursor of the page before. Nothing is counted, " +
    "so the answer's pagination is a CursorPagination, which has only per_page and next_cursor.",
};

const pagination = shape.named(
  "Pagination",
  shape.object(
    {
      current_page: shape.integer,
      per_page: shape.integer,
      total: shape.integer,
      last_page: shape.integer,
      from: shape.nullable(shape.integer),
      to: shape.nullable(shape.integer),
    },
    { next_cursor: shape.nullable(shape.string) },
  ),
);

/**
 * OpenAPI cannot tie an answer to a parameter. As a second choice in the answer's schema, this would make `total`
 * optional in every generated client, so operations name it in an extension.
 */
const cursorPagination = shape.named(
  "CursorPagination",
  shape.object({ per_page: shape.integer, next_cursor: shape.nullable(shape.string) }),
);

function parametersOf({ path, query, items }: Route): Parameter[] {
  const inPath = (path.match(/(?<=:)\w+/g) ?? []).map(
    (name): Parameter => ({ name, in: "path", required: true, schema: (name === "id" ? field.id : field.name).schema }),
  );
  const inQuery = Object.entries<field.Field<unknown>>({ ...query, ...(items && pageFields) }).map(
    ([name, { schema, optional }]): Parameter => ({
      name,
      in: "query",
      required: !optional,
      description: PAGE_HELP[name],
      schema,
    }),
  );
  return [...inPath, ...inQuery];
}

export function requestBodyOf({
  body,
  bodyLimit = BODY_LIMIT,
}: Pick<Route, "body" | "bodyLimit">): Operation["requestBody"] {
  if (!body) return undefined;
  const fields = Object.entries(body);
  const required = fields.filter(([, { optional }]) => !optional).map(([name]) => name);
  const properties = Object.fromEntries(fields.map(([name, { schema }]) => [name, schema]));
  const schema = { type: "object", properties, required };
  return {
    required: required.length > 0,
    description: `At most ${bodyLimit / 1024} KiB. Unknown fields are ignored.`,
    content: {
      "application/json": { schema },
      "application/x-www-form-urlencoded": { schema },
      "multipart/form-data": { schema },
    },
  };
}

function successOf(route: Route & { navigation?: never }, components: Components): Content {
  if (route.file) {
    const type = route.file.type.replace(/;.*/, "");
    return { [type]: { schema: (type === "application/json" ? shape.anyObject : shape.string).schema } };
  }
  const { schema } = shape.object({
    success: { schema: { type: "boolean", const: true } },
    message: shape.string,
    ...(route.items ? { data: shape.array(route.items), pagination } : { data: route.data }),
  });
  return { "application/json": { schema: components.schema(schema) } };
}

function answersOf(route: Route, components: Components): Operation["responses"] {
  const status = route.status ?? 200;
  const headers = headersOf(status);
  if (!route.navigation)
    return { [status]: { description: "Success.", headers, content: successOf(route, components) } };
  const { redirect, page } = route.navigation;
  return {
    ...(page && { 200: { description: page, headers, content: { "text/html": { schema: shape.string.schema } } } }),
    302: { description: redirect, headers, content: {} },
  };
}

function describe({ abilities }: Guard, limit: Operation["x-rate-limit"]): string {
  const token = abilities?.length ? `a token with the ability ${abilities.join(" and ")}` : "any valid token";
  const rate = limit ? `${limit.requests} requests in ${limit.seconds} seconds for each ${limit.per}` : "off";
  return `Needs ${abilities ? token : "no token"}. Limit: ${rate}.`;
}

export function operationOf(route: Route, limits: Record<LimitName, Limit>, components: Components): Operation {
  const { guard } = route;
  const counted = guard.limit && limits[guard.limit];
  const limit =
    counted && counted.most < Infinity
      ? { requests: counted.most, seconds: counted.window / SECOND, per: counted.per }
      : null;

  const codes = errorCodesOf(route, guard);
  const responses: Operation["responses"] = {
    ...answersOf(route, components),
    ...components.failures(codes),
  };

  return {
    operationId: route.name,
    summary: route.summary,
    description: describe(guard, limit),
    tags: [TAGS.find(({ name }) => isUnder(`/${name}`, route.path))?.name ?? "public"],
    security: guard.abilities ? [{ token: guard.abilities }] : route.takesToken ? [{}, { token: [] }] : [],
    parameters: parametersOf(route),
    requestBody: requestBodyOf(route),
    responses,
    "x-rate-limit": limit,
    "x-error-codes": codes,
    ...(route.items && { "x-cursor-pagination": components.schema(cursorPagination.schema) }),
  };
}
