import { hasProfile, PROFILE } from "../../platform/settings/groups/access.js";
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

const guardedLists = new WeakMap<Settings["abilities"], readonly string[]>();

/** The abilities that have a condition. */
export function guardedAbilities(settings: Settings): readonly string[] {
  const { abilities, requireVerifiedEmail, requireTwoFactor, requireFreshLogin } = settings;
  let guarded = guardedLists.get(abilities);
  if (!guarded) {
    guarded = [...new Set([...requireVerifiedEmail, ...requireTwoFactor, ...requireFreshLogin])];
    guardedLists.set(abilities, guarded);
  }
  return guarded;
}

/**
 * No ability implies another. `*` comes from imports only. It does not stand for `admin`, nor for an ability that can
 * be granted, has a condition or belongs to organisations. `abilities` are a token's as `inForce` gives them.
 */
export function can(settings: Settings, abilities: readonly string[], needed: string): boolean {
  if (abilities.includes(needed)) return true;
  if (!abilities.includes("*")) return false;
  const stem = stemOf(needed);
  const apart = [["admin"], settings.grantableAbilities, guardedAbilities(settings), settings.orgAbilities];
  return !apart.some((list) => list.some((ability) => stemOf(ability) === stem));
}

/**
 * What a token has outside any organisation, before conditions: a grantable ability only while its user has the grant.
 * Beside `*`, it names what that would otherwise have stood for.
 */
export function inForce(settings: Settings, abilitiesColumn: string, grantsColumn: string | null): readonly string[] {
  const { grantableAbilities, orgAbilities } = settings;
  const named = parseAbilities(abilitiesColumn);
  const isWild = named.includes("*");
  if (grantableAbilities.length === 0 && orgAbilities.length === 0 && !isWild) return named;
  const granted = parseAbilities(grantsColumn);
  const all = isWild ? [...new Set([...named, ...grantableAbilities, ...guardedAbilities(settings)])] : named;
  return all.filter((ability) =>
    grantableAbilities.includes(ability) ? granted.includes(ability) : !orgAbilities.includes(ability),
  );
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

/** What a check may ask for, besides the members of families. */
export function declaredAbilities(settings: Settings): string[] {
  return [...knownAbilities(settings), ...settings.orgAbilities, ...(hasProfile(settings) ? [PROFILE] : [])];
}

const knownSets = new WeakMap<Declared, ReadonlySet<string>>();

/** Asked on every `authenticate`, so the set is kept. */
export function isKnown(settings: Settings, ability: string): boolean {
  if (!knownSets.has(settings)) knownSets.set(settings, new Set(declaredAbilities(settings)));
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
