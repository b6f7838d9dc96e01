import { closest } from "fastest-levenshtein";
import type { Actor } from "../core/audit.js";
import type { Context } from "../core/context.js";
import { declaredAbilities, isKnown, worthOffering } from "../core/tokens/abilities.js";
import { SetupError } from "../platform/errors.js";
import * as field from "../platform/shapes/fields.js";
import { type PageRequest, pageRequest } from "../platform/storage/page.js";
import { parseDuration } from "../platform/time.js";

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

// A slip in the calling program must never become a weaker check, so each of these throws.

/** Throws unless `options` is an object with none but the known names. */
export function checkOptions(
  callee: string,
  options: unknown,
  known: readonly string[],
): asserts options is Record<string, unknown> {
  if (Object.prototype.toString.call(options) !== "[object Object]") {
    throw new SetupError(`${callee} takes its options as an object, such as { ${known[0]}: … }.`);
  }
  for (const name in options as object) {
    if (!known.includes(name)) {
      throw new SetupError(`${callee} has no option ${name}. Did you mean ${closest(name, known)}?`);
    }
  }
}

/** Throws unless `asked` is a list of known abilities. */
export function checkAbilities(callee: string, asked: unknown, context: Context): asserts asked is string[] {
  const { settings } = context;
  if (!Array.isArray(asked)) throw new SetupError(`The abilities of ${callee} must be an array of names.`);
  for (const ability of asked) {
    if (typeof ability === "string" && isKnown(settings, ability)) continue;
    throw new SetupError(
      typeof ability === "string"
        ? `${callee} asks for the undeclared ability "${ability}". Declare it in the option abilities or userAbilities of createNarthex, or choose from ${worthOffering(context, declaredAbilities(settings)).join(", ")}.`
        : `Each ability of ${callee} must be a name, but one is ${JSON.stringify(ability)}.`,
    );
  }
}
