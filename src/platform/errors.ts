import { INVALID, type Reason, type Reasons, reasonsOf } from "./reasons.js";

/** Every code that an answer can carry, with its HTTP status. */
export const ERROR_STATUS = {
  BAD_REQUEST: 400,
  UNAUTHENTICATED: 401,
  INVALID_CREDENTIALS: 401,
  OTP_REQUIRED: 401,
  FORBIDDEN: 403,
  ACCOUNT_BANNED: 403,
  REGISTRATION_DISABLED: 403,
  HTTPS_REQUIRED: 403,
  NOT_FOUND: 404,
  CONFLICT: 409,
  PAYLOAD_TOO_LARGE: 413,
  UNSUPPORTED_MEDIA_TYPE: 415,
  VALIDATION_ERROR: 422,
  RATE_LIMITED: 429,
  INTERNAL_ERROR: 500,
  UNAVAILABLE: 503,
} as const;

export type ErrorCode = keyof typeof ERROR_STATUS;

/** A condition on an ability that the caller does not meet yet. */
export type Need = "verified_email" | "two_factor" | "fresh_login";

/** The reason for a refusal, as plain data: hot paths return one, because an Error costs a stack trace. */
export interface Refusal {
  readonly code: ErrorCode;
  readonly message: string;
  /** What is wrong with each field, for `VALIDATION_ERROR`. */
  readonly fields?: Record<string, string[]> | undefined;
  /** The same as codes. */
  readonly reasons?: Reasons | undefined;
  /** For `FORBIDDEN`, where the token has the ability but not what the owner requires for it. */
  readonly needs?: Need | undefined;
  /** The `WWW-Authenticate` header, where it can say more than `Bearer`. */
  readonly challenge?: string | undefined;
  /** Whole seconds to wait, for `RATE_LIMITED` and `UNAVAILABLE`. */
  readonly retryAfter?: number | undefined;
}

const BRAND = Symbol.for("narthex.error");

/** A refusal whose message is safe to show to the caller. */
export class NarthexError extends Error implements Refusal {
  override readonly name = "NarthexError";
  readonly code: ErrorCode;
  readonly status: number;
  readonly fields: Record<string, string[]> | undefined;
  readonly reasons?: Reasons | undefined;
  readonly retryAfter: number | undefined;
  readonly needs?: Need | undefined;

  constructor(
    code: ErrorCode,
    message: string,
    extra: Pick<Refusal, "fields" | "reasons" | "retryAfter" | "needs"> & { cause?: unknown } = {},
  ) {
    super(message, { cause: extra.cause });
    this.code = code;
    this.status = ERROR_STATUS[code];
    this.fields = extra.fields;
    this.reasons = extra.fields && reasonsOf(extra.fields, extra.reasons);
    this.retryAfter = extra.retryAfter;
    this.needs = extra.needs;
  }
}

// A bundler may give a host several copies of this class, and `instanceof` must hold across them.
Object.defineProperty(NarthexError.prototype, BRAND, { value: true });
Object.defineProperty(NarthexError, Symbol.hasInstance, {
  value(this: { prototype: object }, value: unknown): boolean {
    return this === NarthexError
      ? BRAND in Object(value)
      : Object.prototype.isPrototypeOf.call(this.prototype, value as object);
  },
});

/** Something that the operator must mend, said in one sentence. Never shown to an API caller. */
export class SetupError extends Error {
  override readonly name = "SetupError";
}

export function invalidFields(fields: Record<string, string[]>, reasons: Reasons): NarthexError {
  return new NarthexError("VALIDATION_ERROR", Object.values(fields).flat().join(" "), { fields, reasons });
}

export function invalidField(field: string, message: string, reason: Reason = INVALID): NarthexError {
  return invalidFields({ [field]: [message] }, { [field]: [reason] });
}

/** A refusal as something to throw. */
export function errorOf(refusal: Refusal): NarthexError {
  const error = new NarthexError(refusal.code, refusal.message, refusal);
  return refusal.challenge ? Object.assign(error, { challenge: refusal.challenge }) : error;
}

export function notFound(what: string): NarthexError {
  return new NarthexError("NOT_FOUND", `${what} not found.`);
}

export function unavailable(message: string, cause?: unknown): NarthexError {
  return new NarthexError("UNAVAILABLE", message, { retryAfter: 2, cause });
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The `code` that Node and the database drivers put on their errors, or "". */
export function codeOf(error: unknown): string {
  return error instanceof Error && "code" in error ? String(error.code) : "";
}
