import { invalidField, invalidFields } from "../errors.js";
import { INVALID, type Reason, type Reasons } from "../reasons.js";
import { parseTime } from "../time.js";
import type { JsonSchema } from "./shape.js";

/** Why a value was refused: as the end of the sentence "The <name> field …", and as a code. */
export class Fault {
  constructor(
    readonly phrase: string,
    readonly reason: Reason = INVALID,
  ) {}
}

const REQUIRED = new Fault("is required", { code: "required" });

function wrongType(phrase: string, expected: string): Fault {
  return new Fault(phrase, { code: "wrong_type", expected });
}

/** One field of a caller's input. Every door reads its input through these, so all refuse the same things. */
export interface Field<T> {
  readonly schema: JsonSchema;
  readonly optional?: true;
  /** Only the action knows whether it is needed. Left out, it is reported beside other faults, and otherwise passes. */
  readonly checkedLater?: true;
  read(value: unknown, source: Source): T | Fault;
}

interface Source {
  /** Set for forms and query strings, where a number or a flag can only be written as text. */
  readonly textual: boolean;
  /** The whole input, unchecked. */
  readonly input: Readonly<Record<string, unknown>>;
}

export type Fields = Record<string, Field<unknown>>;
export type Values<F extends Fields> = { [K in keyof F]: NonNullable<F[K]> extends Field<infer T> ? T : never };

/** Reads the named fields and ignores the rest. Throws one `VALIDATION_ERROR` that names every faulty field. */
export function readFields<F extends Fields>(fields: F, input: unknown, textual = false): Values<F> {
  if (typeof input !== "object" || input === null || Array.isArray(input)) {
    throw invalidField("body", "The body must be an object.", { code: "wrong_type", expected: "object" });
  }
  const source = { textual, input: input as Source["input"] };
  const values: Record<string, unknown> = {};
  const faults: Record<string, string[]> = {};
  const reasons: Reasons = {};
  for (const [name, field] of Object.entries(fields)) {
    const given = Object.hasOwn(input, name) ? source.input[name] : undefined;
    const value = (given ?? null) === null && !field.optional ? REQUIRED : field.read(given, source);
    if (value instanceof Fault) {
      faults[name] = [`The ${name} field ${value.phrase}.`];
      reasons[name] = [value.reason];
    } else {
      values[name] = value;
    }
  }
  const canWait = (name: string): boolean => !!fields[name]?.checkedLater && (source.input[name] ?? null) === null;
  if (!Object.keys(faults).every(canWait)) throw invalidFields(faults, reasons);
  return values as Values<F>;
}

/** Null counts as left out. */
export function optional<T>(field: Field<T>): Field<T | undefined> {
  return {
    schema: field.schema,
    optional: true,
    read(value, source) {
      if (value === undefined || value === null) return undefined;
      const read = field.read(value, source);
      // A form sends an empty input as blank text. That is not "left out": a token without an end must be meant.
      return value === "" && read instanceof Fault
        ? new Fault(`${read.phrase}. For no value, leave the field out`, read.reason)
        : read;
    },
  };
}

/** Adds a check or a conversion to a field. */
export function refine<T, U>(
  field: Field<T>,
  next: (value: T, source: Source) => U | Fault,
  schema: JsonSchema = {},
): Field<U> {
  return {
    schema: { ...field.schema, ...schema },
    read(value, source) {
      const read = field.read(value, source);
      return read instanceof Fault ? read : next(read, source);
    },
  };
}

/** Lengths count characters, not UTF-16 units. */
export function text({ min = 1, max, trim = true }: { min?: number; max: number; trim?: boolean }): Field<string> {
  return {
    schema: { type: "string", minLength: min, maxLength: max },
    read(value) {
      if (typeof value !== "string") return wrongType("must be text", "string");
      // PostgreSQL cannot store either, and SQLite would store something else.
      if (value.includes("\0")) return new Fault("must not contain a NUL character", { code: "invalid_characters" });
      if (!value.isWellFormed()) return new Fault("must be valid Unicode", { code: "invalid_characters" });
      const kept = trim ? value.trim() : value;
      // A character has one or two units, so only a length near a bound needs counting.
      const isClear = kept.length > 2 * max || (kept.length <= max && kept.length >= 2 * min);
      const length = isClear ? kept.length : [...kept].length;
      if (length > max) return new Fault(`must have at most ${max} characters`, { code: "too_long", max });
      if (length < min)
        return min === 1 ? REQUIRED : new Fault(`must have at least ${min} characters`, { code: "too_short", min });
      return kept;
    },
  };
}

export const name: Field<string> = text({ max: 255 });

export function integer({ min, max = Number.MAX_SAFE_INTEGER }: { min: number; max?: number }): Field<number> {
  const bounded = max < Number.MAX_SAFE_INTEGER;
  return {
    schema: { type: "integer", minimum: min, ...(bounded && { maximum: max }) },
    read(value, { textual }) {
      const number = textual && typeof value === "string" && /^-?\d+$/.test(value) ? Number(value) : value;
      if (typeof number === "number" && Number.isInteger(number) && number >= min && number <= max) return number;
      const phrase = `must be a whole number ${bounded ? `from ${min} to ${max}` : `of at least ${min}`}`;
      if (typeof number !== "number") return wrongType(phrase, "integer");
      return new Fault(phrase, { code: "out_of_range", min, ...(bounded && { max }) });
    },
  };
}

export const id: Field<number> = integer({ min: 1 });

export const flag: Field<boolean> = {
  schema: { type: "boolean" },
  read(value, { textual }) {
    if (typeof value === "boolean") return value;
    if (textual && (value === "true" || value === "1")) return true;
    if (textual && (value === "false" || value === "0")) return false;
    return wrongType("must be true or false", "boolean");
  },
};

export function choice<const T extends string>(...values: T[]): Field<T> {
  return {
    schema: { type: "string", enum: values },
    read: (value) =>
      values.find((allowed) => allowed === value) ??
      new Fault(`must be ${values.join(" or ")}`, { code: "not_allowed", allowed: values }),
  };
}

/** Gives milliseconds. */
export const time: Field<number> = {
  schema: { type: "string", format: "date-time" },
  read: (value) =>
    parseTime(String(value instanceof Date ? value.toJSON() : typeof value === "string" ? value : "")) ??
    new Fault("must be a time with an offset, such as 2030-05-26T15:00:00+00:00", { code: "invalid_time" }),
};

const MOST_ENTRIES = 1000;

/** A list that is not empty, with repeats dropped. */
export function list<T>(item: Field<T>): Field<T[]> {
  return {
    schema: { type: "array", minItems: 1, items: item.schema },
    read(value, source) {
      const given: unknown = source.textual && typeof value === "string" ? [value] : value;
      const phrase = "must be a list that is not empty";
      if (!Array.isArray(given)) return wrongType(phrase, "array");
      if (given.length === 0) return new Fault(phrase, REQUIRED.reason);
      if (given.length > MOST_ENTRIES)
        return new Fault(`must have at most ${MOST_ENTRIES} entries`, { code: "too_many", max: MOST_ENTRIES });
      const items = given.map((entry) => item.read(entry, source));
      const fault = items.find((entry) => entry instanceof Fault);
      return fault ? new Fault(`has an entry that ${fault.phrase}`, fault.reason) : [...new Set(items as T[])];
    },
  };
}
