import type { Settings } from "../settings/schema.js";
import type { PlainKey } from "./catalogue.js";
import type { Texts } from "./texts.js";

/** A texts file labels an ability under this and its name: `"ability.orders:read": "See your orders"`. */
export const ABILITY_PREFIX = "ability.";

const BUILT_IN = new Map<string, PlainKey>([
  ["profile", "keys.ability.profile"],
  ["comments:write", "keys.ability.comments"],
  ["tickets:write", "keys.ability.tickets"],
  ["newsletter:manage", "keys.ability.newsletter"],
  ["org:manage", "keys.ability.org-manage"],
  ["org:members", "keys.ability.org-members"],
  ["org:keys", "keys.ability.org-keys"],
]);

/** The labels in a texts file whose ability no page offers, and which are probably misspelt. */
export function strayLabels(settings: Settings, entries: object): string[] {
  const { keyAbilities, oauthAbilities, orgAbilities, grantableAbilities, abilityLabels } = settings;
  const known = [...keyAbilities, ...oauthAbilities, ...orgAbilities, ...grantableAbilities, ...abilityLabels.keys()];
  return Object.keys(entries).filter(
    (key) => key.startsWith(ABILITY_PREFIX) && !known.includes(key.slice(ABILITY_PREFIX.length)),
  );
}

/**
 * What an ability means, for a page: from the owner's texts file in the reader's language, else from the setting, else
 * our own words for one that is built in. Without any of those it is the ability's name.
 */
export function abilityLabel(
  { abilityLabels }: Pick<Settings, "abilityLabels">,
  texts: Texts,
  ability: string,
): string {
  const own = `${ABILITY_PREFIX}${ability}` as PlainKey;
  if (texts.lookUp(own).entry !== undefined) return texts.text(own);
  const builtIn = BUILT_IN.get(ability);
  return abilityLabels.get(ability) ?? (builtIn ? texts.text(builtIn) : ability);
}
