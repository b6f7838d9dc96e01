import { clientFields, introspectionFields, introspectionShape, questionFields } from "../introspection.js";
import type { Components } from "./components.js";
import { ERROR_CODES, ON_ANY_ROUTE } from "./failures.js";
import { requestBodyOf } from "./operation.js";
import type { Operation } from "./types.js";

const CODES = ERROR_CODES.filter((code) =>
  [...ON_ANY_ROUTE, "UNAUTHENTICATED", "PAYLOAD_TOO_LARGE", "UNSUPPORTED_MEDIA_TYPE"].includes(code),
);

/** Only a URL-encoded form can hold the caller's name and token. */
function requestBody(): Operation["requestBody"] {
  const asked = { ...introspectionFields, ...questionFields };
  const body = requestBodyOf({ body: asked });
  const inForm = Object.entries({ ...asked, ...clientFields });
  const properties = Object.fromEntries(inForm.map(([name, { schema }]) => [name, schema]));
  const form = { schema: { type: "object", properties, required: ["token"] } };
  return body && { ...body, content: { ...body.content, "application/x-www-form-urlencoded": form } };
}

export function introspectionOperation(components: Components): Operation {
  const content = { "application/json": { schema: components.schema(introspectionShape.schema) } };
  return {
    operationId: "introspectToken",
    summary: "Ask whether a token is active, and whose it is",
    description:
      "RFC 7662. Needs a service's token: as a bearer, by HTTP Basic with the service's name, " +
      "or as client_secret in a URL-encoded form, with the name as client_id. Limit: off.",
    tags: ["oauth"],
    security: [{ token: [] }],
    parameters: [],
    requestBody: requestBody(),
    responses: { 200: { description: "Success.", headers: {}, content }, ...components.failures(CODES) },
    "x-rate-limit": null,
    "x-error-codes": CODES,
  };
}
