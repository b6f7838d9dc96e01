import type { Actor } from "../core/audit.js";
import * as field from "../platform/shapes/fields.js";
import { type PageRequest, pageRequest } from "../platform/storage/page.js";
import { parseDuration } from "../platform/time.js";
import { checkOptions } from "./mistakes.js";

export const LIBRARY: Actor = { type: "library" };

/** As `readFields`, but an unknown name fails: a mistyped `expiresAt` would make a token that lasts for ever. */
export function readOptions<F extends field.Fields>(callee: string, fields: F, options: unknown = {}): field.Values<F> {
  checkOptions(callee, options, Object.keys(fields));
  return field.readFields(fields, options);
}

export function readId(id: unknown): number {
  return field.readFields({ id: field.id }, { id }).id;
}

/** Gives milliseconds. It takes no number, which callers would mean as seconds, milliseconds or minutes. */
export const duration: field.Field<number> = {
  schema: { type: "string" },
  read: (value) =>
    parseDuration(typeof value === "string" ? value : "") ??
    new field.Fault('must be a duration such as "90s", "15m", "12h" or "30d"', {
      code: "wrong_type",
      expected: "duration",
    }),
};

const cursorText = field.text({ min: 0, max: 255, trim: false });

/** Null is the cursor of a list that has ended. Taken as "left out", it would start a caller's loop again for ever. */
const cursorOption: field.Field<string | undefined> = {
  ...field.optional(cursorText),
  read: (value, source) => (value === undefined ? undefined : cursorText.read(value, source)),
};

export const pageOptions = {
  page: field.optional(field.integer({ min: 1 })),
  perPage: field.optional(field.integer({ min: 1, max: 1000 })),
  cursor: cursorOption,
};

export function pageOf({ page, cursor, perPage = 100 }: field.Values<typeof pageOptions>): PageRequest {
  return pageRequest(page, cursor, perPage);
}
