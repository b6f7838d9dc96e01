import { OAuthError } from "./errors.js";

/** The parameters of a query or a form, as they were parsed: a repeated one is a list. */
export type Params = Readonly<Record<string, unknown>>;

const LONGEST = 4096;

/** RFC 6749, 3.1: a parameter may not be repeated, and one without a value counts as left out. */
export function optionalParam(params: Params, name: string): string | undefined {
  const value = Object.hasOwn(params, name) ? params[name] : undefined;
  if (value === undefined || value === null || value === "") return undefined;
  if (Array.isArray(value)) throw new OAuthError("invalid_request", `Send the parameter ${name} only once.`);
  if (typeof value !== "string" || value.length > LONGEST || /\p{Cc}/u.test(value) || !value.isWellFormed()) {
    const rule = `text of at most ${LONGEST} characters, without control characters`;
    throw new OAuthError("invalid_request", `The parameter ${name} must be ${rule}.`);
  }
  return value;
}

export function requiredParam(params: Params, name: string): string {
  const value = optionalParam(params, name);
  if (value === undefined) throw new OAuthError("invalid_request", `The parameter ${name} is missing.`);
  return value;
}
