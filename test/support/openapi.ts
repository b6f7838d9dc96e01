import { Ajv2020 } from "ajv/dist/2020.js";
import addFormats from "ajv-formats";
import { defaultDocument } from "../../scripts/generate-document.js";
import { ERROR_CODES, failureSchema } from "../../src/web/openapi/failures.js";

const { paths, components } = defaultDocument();
const routes = Object.entries(paths).map(([path, operations]) => ({
  pattern: new RegExp(`^${path.replaceAll(".", "\\.").replace(/\{\w+\}/g, "[^/]+")}$`),
  operations,
}));
const ANY_FAILURE = failureSchema(ERROR_CODES);
const ajv = addFormats(new Ajv2020({ validateSchema: false }));
const validators = new Map();

function resolve(node) {
  const [, , kind, name] = node?.$ref?.split("/") ?? [];
  return kind ? components[kind][name] : node;
}

/** The document leaves objects open, so that a release can add to them. Here, a property that it lacks is a fault. */
function closed(node) {
  if (typeof node !== "object" || node === null) return node;
  if (Array.isArray(node)) return node.map(closed);
  const copy = Object.fromEntries(Object.entries(resolve(node)).map(([key, value]) => [key, closed(value)]));
  return copy.properties ? { additionalProperties: false, ...copy } : copy;
}

function problemOfBody(schema, json) {
  const key = JSON.stringify(schema);
  if (!validators.has(key)) validators.set(key, ajv.compile(closed(schema)));
  const validate = validators.get(key);
  return validate(json) ? undefined : JSON.stringify(validate.errors);
}

/** How a JSON answer departs from the OpenAPI document, or undefined. */
export function departure(method, path, { status, headers, json }, byCursor = false) {
  const operation = routes.find(({ pattern }) => pattern.test(path))?.operations[method.toLowerCase()];
  if (!operation) return json.success === false ? problemOfBody(ANY_FAILURE, json) : undefined;
  const response = resolve(operation.responses[status]);
  if (!response?.content["application/json"])
    return `${operation.operationId} declares no JSON answer with this status`;
  const missing = Object.keys(response.headers).find((name) => components.headers[name].required && !headers.has(name));
  if (missing) return `it lacks ${missing}`;
  const { schema } = response.content["application/json"];
  const pagination = byCursor && status === 200 && operation["x-cursor-pagination"];
  return problemOfBody(pagination ? { ...schema, properties: { ...schema.properties, pagination } } : schema, json);
}
