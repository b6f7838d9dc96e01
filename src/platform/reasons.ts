/** Why a field can be refused. The codes are stable, so that an app can show messages of its own. */
export const REASONS = {
  required: "It is missing or empty.",
  wrong_type: "It is not of the type in `expected`.",
  too_short: "It has fewer than `min` characters.",
  too_long: "It has more than `max` characters.",
  too_many: "It has more than `max` entries, or combining marks in a row.",
  too_deep: "Its markup is nested more than `max` levels deep.",
  out_of_range: "It is not a whole number, or a duration, from `min` to `max`. Either may be absent.",
  invalid_characters: "It has a character that is not allowed there.",
  invalid_email: "It is not an email address.",
  invalid_time: "It is not a time with an offset.",
  not_in_future: "The time has passed.",
  not_allowed: "It, or its entry `value`, is not one of `allowed`.",
  taken: "Another record has this value.",
  mismatch: "It differs from the field named in `other`.",
  incorrect: "The password or code is wrong.",
  common: "The new password is on a list of common ones.",
  personal: "The new password is the user's name, their email or the app's name.",
  login_needed: "The account has no password, and its login is more than five minutes old. Log in again.",
  expired: "The link has expired or has been used.",
  invalid: "Anything else, such as a refusal by the host's own check.",
} as const;

export interface Reason {
  /** This list is closed: a cause that has no code of its own is `invalid`. */
  readonly code: keyof typeof REASONS;
  readonly min?: number;
  readonly max?: number;
  readonly expected?: string;
  readonly other?: string;
  readonly value?: string;
  readonly allowed?: readonly string[];
}

export const INVALID: Reason = { code: "invalid" };

/** For each field, a reason beside each of its messages. */
export type Reasons = Record<string, Reason[]>;

/** A host may throw a refusal that has messages alone. */
export function reasonsOf(fields: Record<string, string[]>, given: Reasons | undefined): Reasons {
  return Object.fromEntries(
    Object.entries(fields).map(([name, messages]) => [
      name,
      [messages].flat().map((_, at) => given?.[name]?.[at] ?? INVALID),
    ]),
  );
}
