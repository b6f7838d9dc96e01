import { hasOrgs } from "../../platform/settings/groups/orgs.js";
import type { Settings } from "../../platform/settings/schema.js";
import type { CheckRow, LoginFacts, Terms } from "../../platform/storage/check-row.js";
import { parseAbilities } from "../tokens/abilities.js";
import { kindOf } from "../tokens/kinds.js";
import type { Question } from "./check.js";

// Where a token counts, and what it has there: the rules of keys, apps, resources and organisations.

export interface OrgSeat {
  readonly id: number;
  readonly name: string;
  /** Null for the organisation's own key. */
  readonly role: string | null;
}

/** An id as a host, a proxy or a service passes it on. Null for whatever is none, which no token gets by. */
export function orgIdOf(given: unknown): number | null {
  const id = typeof given === "string" && /^[1-9]\d{0,14}$/.test(given) ? Number(given) : given;
  return typeof id === "number" && Number.isSafeInteger(id) && id > 0 ? id : null;
}

/** The abilities that today's settings allow a key or an app. Undefined for any other token. */
export function offeredTo(
  { keyAbilities, oauthAbilities }: Settings,
  terms: Terms | undefined,
): readonly string[] | undefined {
  if (terms?.key_id) return keyAbilities;
  return terms?.connection_id ? oauthAbilities : undefined;
}

/** A token for a resource passes only a check that names it. Such a check takes no other, but keys if it says so. */
export function fitsResource(
  { resource, keys }: Pick<Question, "resource" | "keys">,
  terms: Terms | undefined,
): boolean {
  if (resource === undefined) return !terms?.resource;
  return terms?.resource === resource || (keys === true && Boolean(terms?.key_id));
}

/** Whether a token has its user's roles. */
export function hasRoles(token: Pick<LoginFacts, "kind" | "restricted_at">): boolean {
  return kindOf(token).isLogin === true && token.restricted_at === null;
}

/** None for a role that the settings no longer have. */
export function abilitiesOfRole({ roles }: Settings, role: string | null): readonly string[] {
  return (role !== null && roles.get(role)) || [];
}

/**
 * A token's place in the organisation that the check named, or else in its own, and what it has there besides its
 * other abilities. Undefined if it has no place there.
 */
export function seatOf(
  settings: Settings,
  { abilities, terms, extra }: CheckRow,
): { org: OrgSeat; abilities: readonly string[] } | undefined {
  if (!extra?.org || !hasOrgs(settings)) return undefined;
  const { org, login } = extra;
  const ofRole = abilitiesOfRole(settings, org.role);
  if (!terms?.org_id) return org.role !== null && hasRoles(login) ? { org, abilities: ofRole } : undefined;
  if (terms.org_id !== org.id || (!terms.key_id && org.role === null)) return undefined;
  const most = terms.key_id ? settings.orgAbilities : ofRole;
  return { org, abilities: parseAbilities(abilities).filter((ability) => most.includes(ability)) };
}
