import openapiTS, { astToString, type OpenAPI3 } from "openapi-typescript";
import type { Wire } from "../src/client/types.js";
import type { JsonSchema } from "../src/platform/shapes/shape.js";
import type { Document, Operation, Response } from "../src/web/openapi/types.js";

const NOTICE = "// Written by `npm run generate` from the OpenAPI document. Do not edit.\n";

/** An app calls these with an OAuth library, which finds them by itself. */
const FOR_OAUTH_LIBRARIES = /^\/(\.well-known|oauth(?!\/introspect))\//;

function object(properties: Record<string, unknown>, required = Object.keys(properties)): JsonSchema {
  return { type: "object", properties, required };
}

function inputOf({ parameters, requestBody }: Operation): JsonSchema {
  const body = requestBody?.content["application/json"]?.schema;
  // A cursor changes the type of the answer, so src/client/types.ts gives each list a second signature for it.
  const plain = parameters.filter(({ name }) => name !== "cursor");
  const properties = Object.fromEntries(plain.map(({ name, schema }) => [name, schema]));
  const required = parameters.filter((parameter) => parameter.required).map(({ name }) => name);
  return object(
    { ...properties, ...(body?.properties as object) },
    required.concat((body?.required as string[]) ?? []),
  );
}

function outputOf({ responses }: Operation): { schema: unknown; gives?: Wire["gives"] } {
  const json = ((responses[200] ?? responses[201]) as Response).content["application/json"]?.schema;
  if (!json) return { schema: { type: "string" }, gives: "text" };
  const { data, pagination } = (json.properties ?? {}) as Record<string, unknown>;
  if (!data) return { schema: json, gives: "json" };
  return pagination ? { schema: object({ data, pagination }), gives: "page" } : { schema: data };
}

function wireOf(method: string, path: string, operation: Operation): Wire {
  const query = operation.parameters.filter((parameter) => parameter.in === "query").map(({ name }) => name);
  return {
    method: method.toUpperCase(),
    path,
    guarded: operation.security.length > 0 || undefined,
    query: query.length > 0 ? query : undefined,
    body: operation.requestBody && true,
    gives: outputOf(operation).gives,
  };
}

/** The generated files of src/client, by name. */
export async function generateClient({ openapi, info, paths, components }: Document): Promise<Record<string, string>> {
  const entries = Object.entries(paths).flatMap(([path, operations]) =>
    Object.entries(operations)
      // What redirects is opened in a browser, and never called.
      .filter(([, { responses }]) => !responses[302] && !FOR_OAUTH_LIBRARIES.test(path))
      .map(([method, operation]) => ({ operation, wire: wireOf(method, path, operation) })),
  );
  const operations = entries.map(({ operation }) => {
    const types = object({ input: inputOf(operation), output: outputOf(operation).schema });
    return [operation.operationId, { ...types, description: `${operation.summary}.` }];
  });
  const codes = [...new Set(entries.flatMap(({ operation }) => operation["x-error-codes"]))].sort();
  // One input and one output for each operation, as the client's methods have, are a fraction of the whole document.
  const schemas = {
    ...components.schemas,
    ErrorCode: { type: "string", enum: codes },
    Operations: object(Object.fromEntries(operations)),
  };
  const types = astToString(
    await openapiTS({ openapi, info, components: { schemas } } as unknown as OpenAPI3, { silent: true }),
  );
  const wires = entries.map(({ operation, wire }) => `  ${operation.operationId}: ${JSON.stringify(wire)},\n`);

  return {
    "api.generated.ts": `${NOTICE}${types}export type Schemas = Omit<components["schemas"], "Operations">;
export type Operations = components["schemas"]["Operations"];\n`,
    "wires.generated.ts": `${NOTICE}import type { OperationName, Wire } from "./types.js";\n
export const WIRES: Record<OperationName, Wire> = {\n${wires.join("")}};\n`,
  };
}
