import { limitTable } from "../../platform/limits/table.js";
import type { Settings } from "../../platform/settings/schema.js";
import * as shape from "../../platform/shapes/shape.js";
import { SECOND } from "../../platform/time.js";
import type { Operation } from "../../web/openapi/types.js";
import { AUTH_METHODS } from "./client-auth.js";
import { GRANT_TYPES } from "./metadata.js";

// OAuth's endpoints in the OpenAPI document. The typed client leaves them to OAuth libraries.

type Any = shape.Shape<unknown>;

const { string, integer } = shape;
const strings = shape.array(string);
const CLIENT = { client_id: string, client_secret: string };
const NAMES_ITSELF = "The client sends client_id and any client_secret in the form, or both by HTTP Basic.";
const ERROR = shape.object({ error: string, error_description: string });

interface Described {
  readonly summary: string;
  readonly description: string;
  readonly form?: Any;
  readonly json?: Any;
  readonly status?: number;
  readonly answer: Any;
  /** It counts towards `RATE_PUBLIC`. */
  readonly isCounted?: true;
}

const OPERATIONS = {
  getOAuthMetadata: {
    summary: "Find OAuth's endpoints",
    description: "RFC 8414. Send users to its authorization_endpoint, with PKCE.",
    answer: shape.object({
      issuer: string,
      authorization_endpoint: string,
      token_endpoint: string,
      scopes_supported: strings,
    }),
  },
  getOAuthToken: {
    summary: "Trade a code, a device code or a refresh token for tokens",
    description: `RFC 6749 and RFC 8628. ${NAMES_ITSELF}`,
    form: shape.object(
      { grant_type: shape.oneOf(...GRANT_TYPES) },
      {
        ...CLIENT,
        code: string,
        code_verifier: string,
        redirect_uri: string,
        device_code: string,
        refresh_token: string,
        scope: string,
        resource: string,
      },
    ),
    answer: shape.object({
      access_token: string,
      token_type: shape.oneOf("Bearer"),
      expires_in: integer,
      scope: string,
      refresh_token: string,
    }),
  },
  startOAuthDevice: {
    summary: "Get a code that a user can approve in a browser",
    description: `RFC 8628. ${NAMES_ITSELF}`,
    form: shape.object({}, { ...CLIENT, scope: string, resource: string }),
    answer: shape.object({
      device_code: string,
      user_code: string,
      verification_uri: string,
      verification_uri_complete: string,
      expires_in: integer,
      interval: integer,
    }),
    isCounted: true,
  },
  revokeOAuthToken: {
    summary: "End the connection that an access token or refresh token belongs to",
    description: `RFC 7009. ${NAMES_ITSELF}`,
    form: shape.object({ token: string }, CLIENT),
    answer: shape.object({}),
  },
  registerOAuthClient: {
    summary: "Register an app as a client",
    description: "RFC 7591. A program on users' devices sends the token_endpoint_auth_method none, and gets no secret.",
    json: shape.object(
      { redirect_uris: strings },
      { client_name: string, token_endpoint_auth_method: shape.oneOf(...AUTH_METHODS) },
    ),
    status: 201,
    answer: shape.object(
      { client_id: string, client_name: string, redirect_uris: strings, scope: string },
      { client_secret: string },
    ),
    isCounted: true,
  },
} satisfies Record<string, Described>;

export type OperationName = keyof typeof OPERATIONS;

function response(description: string, { schema }: Any): Operation["responses"][string] {
  return { description, headers: {}, content: { "application/json": { schema } } };
}

export function describeOperation(settings: Settings, operationId: OperationName): Operation {
  const { summary, description, form, json, status = 200, answer, isCounted }: Described = OPERATIONS[operationId];
  const { most, window, per } = limitTable(settings).public;
  const [type, body] = form ? ["application/x-www-form-urlencoded", form] : ["application/json", json];
  return {
    operationId,
    summary,
    description,
    tags: ["oauth"],
    security: [],
    parameters: [],
    requestBody: body && { required: true, description: "", content: { [type]: { schema: body.schema } } },
    responses: { [status]: response("Success.", answer), default: response("An error, with OAuth's code.", ERROR) },
    "x-rate-limit": isCounted && most !== Infinity ? { requests: most, seconds: window / SECOND, per } : null,
    "x-error-codes": [],
  };
}
