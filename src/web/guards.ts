import type { Guard } from "../core/gate/admit.js";
import type { AccountCheck } from "../core/gate/check.js";
import { type Refusal, SetupError } from "../platform/errors.js";
import type { LimitName } from "../platform/limits/table.js";
import { hasProfile, PROFILE } from "../platform/settings/groups/access.js";
import type { Settings } from "../platform/settings/schema.js";

// Every route names one of these. The prefix of its path sets a floor, below which no route can go.

/** A guard behind which there is a caller. */
export interface TokenGuard extends Guard {
  readonly abilities: readonly string[];
}

const FOR_PEOPLE: Refusal = { code: "FORBIDDEN", message: "This token is a service's, and /me is for people." };
const onlyPeople: AccountCheck = (user, banned) => (user.service && !banned ? FOR_PEOPLE : undefined);

export function anybody(limit: LimitName | null): Guard & { readonly abilities: null } {
  return { abilities: null, limit };
}

export function anyToken(limit: LimitName | null): TokenGuard {
  return { abilities: [], limit };
}

/** For `/me`: a person, whose token has the ability. */
export function userWith(ability: string): TokenGuard {
  return { abilities: [ability], limit: "me", checkAccount: onlyPeople };
}

export const PUBLIC = anybody("public");
export const UNCOUNTED = anybody(null);
export const USER = userWith("user");
/** For plain `GET /me`, which keys and apps can open too. */
export function userOrProfile(settings: Settings): TokenGuard {
  return hasProfile(settings) ? { ...USER, orAbility: PROFILE } : USER;
}
export const USER_AGAINST_THIEVES: TokenGuard = { ...USER, againstThieves: true };
export const ADMIN: TokenGuard = { abilities: ["admin"], limit: "admin" };

export function isUnder(prefix: string, path: string): boolean {
  return path === prefix || path.startsWith(`${prefix}/`);
}

/** The least that a path below `/api/v1` asks, whether or not it has a route. */
export function floorOf(path: string): Guard {
  if (isUnder("/admin", path)) return ADMIN;
  return isUnder("/me", path) ? { ...USER, abilities: [] } : PUBLIC;
}

/** Throws for a route below `/api/v1` whose guard is not what its path promises. */
export function checkFloor(path: string, guard: Guard): void {
  const refuse = (fault: string): never => {
    throw new SetupError(`The route ${path} ${fault}.`);
  };
  const { abilities, limit, checkAccount } = guard;
  if (isUnder("/admin", path)) {
    if (!abilities?.includes("admin") || limit !== "admin") refuse("must have the guard ADMIN");
  } else if (isUnder("/me", path)) {
    if (!abilities?.length || limit !== "me" || !checkAccount) {
      refuse("must declare the ability that it needs, with userWith");
    }
  } else if (abilities?.length) {
    refuse("declares an ability, but is not under /me or /admin");
  }
}
