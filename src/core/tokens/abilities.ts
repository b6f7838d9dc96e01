import { BUILT_IN_FOR_USERS, familyOf, stemOf } from "../../platform/settings/groups/tokens.js";
import type { Settings } from "../../platform/settings/schema.js";
import { Fault } from "../../platform/shapes/fields.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Context } from "../context.js";

export { familyOf };

type Declared = Pick<
  Settings,
  "abilities" | "userAbilities" | "loginAbilities" | "grantableAbilities" | "abilityFamilies"
>;
type Grantable = Pick<Settings, "grantableAbilities">;

/**
 * No ability implies another. `*` comes from imports only, and stands for all but `admin` and the grantable ones.
 * `abilities` are a token's as `inForce` gives them.
 */
export function can({ grantableAbilities }: Grantable, abilities: readonly string[], needed: string): boolean {
  if (abilities.includes(needed)) return true;
  if (!abilities.includes("*")) return false;
  const stem = stemOf(needed);
  return stem !== "admin" && !grantableAbilities.some((ability) => stemOf(ability) === stem);
}

/** What a token has now: a grantable ability only while its user has the grant, and then also beside `*`. */
export function inForce(
  { grantableAbilities }: Grantable,
  abilitiesColumn: string,
  grantsColumn: string | null,
): readonly string[] {
  const named = parseAbilities(abilitiesColumn);
  if (grantableAbilities.length === 0) return named;
  const granted = parseAbilities(grantsColumn);
  const kept = named.filter((ability) => granted.includes(ability) || !grantableAbilities.includes(ability));
  if (!named.includes("*")) return kept;
  return [...new Set([...kept, ...grantableAbilities.filter((ability) => granted.includes(ability))])];
}

/** A user's grants, less any that the settings no longer offer. */
export function grantsOf({ grantableAbilities }: Grantable, user: Pick<UserRow, "granted_abilities">): string[] {
  return parseAbilities(user.granted_abilities).filter((ability) => grantableAbilities.includes(ability));
}

export function loginAbilities(settings: Declared, user: UserRow): string[] {
  return [...new Set(["user", ...settings.loginAbilities, ...grantsOf(settings, user)])];
}

/** What any user may give their own tokens. */
export function userAbilities(settings: Declared): string[] {
  return [...new Set([...BUILT_IN_FOR_USERS, ...settings.userAbilities, ...settings.loginAbilities])];
}

/** What the server may give, besides the members of families. */
export function knownAbilities(settings: Declared): string[] {
  return [...new Set([...userAbilities(settings), "admin", ...settings.abilities, ...settings.grantableAbilities])];
}

const knownSets = new WeakMap<Declared, ReadonlySet<string>>();

/** Asked on every `authenticate`, so the set is kept. */
export function isKnown(settings: Declared, ability: string): boolean {
  if (!knownSets.has(settings)) knownSets.set(settings, new Set(knownAbilities(settings)));
  return knownSets.get(settings)?.has(ability) || familyOf(settings, ability) !== undefined;
}

/** Anybody can register, so what only the server gives is out of a user's reach. */
export function reservedAmong(settings: Declared, asked: readonly string[]): string | undefined {
  return asked.find(
    (ability) =>
      ability === "admin" || ability === "*" || settings.abilities.includes(ability) || familyOf(settings, ability),
  );
}

type Offering = Pick<Context, "settings" | "serves">;

/** Those worth naming in a message. The site's are accepted everywhere, but open nothing where it is not served. */
export function worthOffering({ settings, serves }: Offering, abilities: readonly string[]): string[] {
  const meaningful = ["user", ...settings.abilities, ...settings.userAbilities, ...settings.loginAbilities];
  return abilities.filter(
    (ability) => serves.site || !BUILT_IN_FOR_USERS.includes(ability) || meaningful.includes(ability),
  );
}

/** Refuses a list that names something beyond `known` and what is `alsoAllowed`. */
export function onlyFrom(
  context: Offering,
  known: readonly string[],
  asked: string[],
  alsoAllowed: (ability: string) => unknown,
): string[] | Fault {
  const value = asked.find((ability) => !known.includes(ability) && !alsoAllowed(ability));
  if (value === undefined) return asked;
  const allowed = worthOffering(context, known);
  return new Fault(`has the unknown ability ${value} (choose from ${allowed.join(", ")})`, {
    code: "not_allowed",
    value,
    allowed,
  });
}

const NONE: readonly string[] = Object.freeze([]);
const parsed = new Map<string, readonly string[]>();

/** Reads a column that lists abilities. Few distinct lists exist, so each is parsed once. */
export function parseAbilities(json: string | null): readonly string[] {
  if (json === null) return NONE;
  let abilities = parsed.get(json);
  if (!abilities) {
    if (parsed.size >= 1000) parsed.clear();
    abilities = Object.freeze(JSON.parse(json) as string[]);
    parsed.set(json, abilities);
  }
  return abilities;
}

/** The columns that hold a token's abilities. */
export function abilityColumns(abilities: readonly string[]): { abilities: string; is_admin: number } {
  return { abilities: JSON.stringify(abilities), is_admin: Number(abilities.includes("admin")) };
}
