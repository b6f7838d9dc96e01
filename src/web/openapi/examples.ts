import type { JsonSchema } from "../../platform/shapes/shape.js";
import type { Operation } from "./types.js";

// Without an example, a tool such as /docs fills in every field with a made-up value, which the route refuses.
// These fit together: the account that the example registers is the one that the other examples log in and change.

const PASSWORD = "replace this example password";

/** For a required field of this name, in any route. What only a mail or an app can give says where it comes from. */
const BY_FIELD: Record<string, unknown> = {
  name: "Ann",
  email: "ann@example.com",
  password: PASSWORD,
  current_password: PASSWORD,
  token: "the token from the mailed link",
  otp: "123456",
  code: "the code from the provider's redirect",
  code_verifier: "the-verifier-whose-hash-was-sent-as-code_challenge",
  abilities: ["user"],
  post_id: 1,
  title: "Hello",
  subject: "A question",
  body: "Some text.",
};

/** For a route in which a name means something else, or that has little use without an optional field. */
const BY_OPERATION: Record<string, Record<string, unknown>> = {
  createToken: { name: "My script" },
  updateProfile: { name: "Ann Lee" },
  adminUpdatePost: { title: "Hello again" },
  introspectToken: { token: "the token to ask about" },
};

function exampleOf(name: string, schema: JsonSchema): unknown {
  if (Array.isArray(schema.enum)) return schema.enum[0];
  if (schema.type === "object") return requiredOf(schema);
  return BY_FIELD[name] ?? (schema.type === "integer" ? (schema.minimum ?? 1) : `the ${name}`);
}

function requiredOf(schema: JsonSchema): Record<string, unknown> {
  const properties = (schema.properties ?? {}) as Record<string, JsonSchema>;
  const required = (schema.required ?? []) as string[];
  return Object.fromEntries(required.map((name) => [name, exampleOf(name, properties[name] ?? {})]));
}

/** Gives an operation's JSON body an example, which has the required fields. */
export function withExample(operation: Operation): Operation {
  const { requestBody, operationId } = operation;
  const json = requestBody?.content["application/json"];
  if (!requestBody || !json) return operation;
  const withIt = { ...json, example: { ...requiredOf(json.schema), ...BY_OPERATION[operationId] } };
  return {
    ...operation,
    requestBody: { ...requestBody, content: { ...requestBody.content, "application/json": withIt } },
  };
}
