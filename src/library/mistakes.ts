// A slip in the calling program must never become a weaker check, so each of these throws.

import { closest } from "fastest-levenshtein";
import { isKnown, knownAbilities } from "../core/tokens/abilities.js";
import { SetupError } from "../platform/errors.js";
import type { Settings } from "../platform/settings/schema.js";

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
export function checkAbilities(callee: string, asked: unknown, settings: Settings): asserts asked is string[] {
  if (!Array.isArray(asked)) throw new SetupError(`The abilities of ${callee} must be an array of names.`);
  for (const ability of asked) {
    if (typeof ability === "string" && isKnown(settings, ability)) continue;
    throw new SetupError(
      typeof ability === "string"
        ? `${callee} asks for the undeclared ability "${ability}". Declare it in the option abilities or userAbilities of createNarthex, or choose from ${knownAbilities(settings).join(", ")}.`
        : `Each ability of ${callee} must be a name, but one is ${JSON.stringify(ability)}.`,
    );
  }
}
