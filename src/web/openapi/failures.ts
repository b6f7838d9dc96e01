import type { Guard } from "../../core/gate/admit.js";
import type { Need } from "../../platform/errors.js";
import { ERROR_STATUS, type ErrorCode } from "../../platform/errors.js";
import { REASONS } from "../../platform/reasons.js";
import * as shape from "../../platform/shapes/shape.js";
import type { Route } from "../route.js";

export const MEANINGS: Record<ErrorCode, string> = {
  BAD_REQUEST: "The body or the URL cannot be read.",
  UNAUTHENTICATED: "The token is missing, wrong, expired or revoked.",
  INVALID_CREDENTIALS: "The email, the password or the one-time code is wrong.",
  OTP_REQUIRED: "The account has two-factor on, so send otp too.",
  FORBIDDEN: "The token may not do this, or its cookie came from an origin that is not listed. It stays valid.",
  ACCOUNT_BANNED: "The account is banned.",
  REGISTRATION_DISABLED: "Registration is closed.",
  HTTPS_REQUIRED: "In production, the server takes HTTPS only.",
  NOT_FOUND: "There is no such record, or it is somebody else's.",
  CONFLICT: "The present state does not allow this.",
  PAYLOAD_TOO_LARGE: "The body is too large.",
  UNSUPPORTED_MEDIA_TYPE: "The body is neither JSON nor a form, or holds a file.",
  VALIDATION_ERROR: "errors.fields says what is wrong with each field, and errors.reasons says it in codes.",
  RATE_LIMITED:
    "Too many requests, by the route's limit or by the own rate of a key, an app or a token. Wait for Retry-After seconds.",
  INTERNAL_ERROR: "A fault in the server.",
  UNAVAILABLE: "The server cannot answer now. Keep the token, and try again after Retry-After seconds.",
};

export const ERROR_CODES = Object.keys(ERROR_STATUS) as ErrorCode[];

export const ON_ANY_ROUTE: readonly ErrorCode[] = [
  "BAD_REQUEST",
  "HTTPS_REQUIRED",
  "RATE_LIMITED",
  "INTERNAL_ERROR",
  "UNAVAILABLE",
];

/** In the order of their statuses. */
export function errorCodesOf(route: Route, { abilities }: Guard): ErrorCode[] {
  const codes = [...ON_ANY_ROUTE, ...(route.errors ?? [])];
  if (abilities) codes.push("UNAUTHENTICATED", "ACCOUNT_BANNED");
  if (abilities) codes.push("FORBIDDEN");
  if (route.path.includes(":")) codes.push("NOT_FOUND");
  if (route.method !== "GET") codes.push("PAYLOAD_TOO_LARGE", "UNSUPPORTED_MEDIA_TYPE");
  if (route.body || route.query || route.items) codes.push("VALIDATION_ERROR");
  return ERROR_CODES.filter((code) => codes.includes(code));
}

const reasonCode: shape.Shape<string> = {
  schema: {
    ...shape.oneOf(...Object.keys(REASONS)).schema,
    description: Object.entries(REASONS)
      .map(([code, meaning]) => `${code}: ${meaning}`)
      .join("\n\n"),
  },
};
const reasonShape = shape.named(
  "Reason",
  shape.object(
    { code: reasonCode },
    {
      min: shape.integer,
      max: shape.integer,
      expected: shape.string,
      other: shape.string,
      value: shape.string,
      allowed: shape.array(shape.string),
    },
  ),
);

const needs = {
  ...shape.oneOf<Need>("verified_email", "two_factor", "fresh_login").schema,
  description: "Set where the token has the ability, but does not meet this condition of it.",
};

export function failureSchema(codes: readonly ErrorCode[]): shape.JsonSchema {
  const fields = { type: "object", additionalProperties: shape.array(shape.string).schema };
  const reasons = { type: "object", additionalProperties: shape.array(reasonShape).schema };
  const errors = {
    type: "object",
    properties: {
      code: shape.oneOf(...codes).schema,
      ...(codes.includes("VALIDATION_ERROR") && { fields, reasons }),
      ...(codes.includes("FORBIDDEN") && { needs }),
    },
    required: ["code"],
  };
  const success = { type: "boolean", const: false };
  return shape.object({ success: { schema: success }, message: shape.string, errors: { schema: errors } }).schema;
}
