import type { Refusal } from "../../platform/errors.js";
import { errorOf, NarthexError } from "../../platform/errors.js";
import { PROFILE } from "../../platform/settings/groups/access.js";
import type { TokenRow, UserRow } from "../../platform/storage/schema.js";
import type { Context } from "../context.js";
import { needing, standingOf, unmetFor } from "../gate/conditions.js";
import { abilitiesOfRole, hasRoles } from "../gate/reach.js";
import { inForce, userAbilities } from "./abilities.js";
import { kindOf } from "./kinds.js";
import { isLimited } from "./limits.js";

// Nobody hands on more than they have: not to a key, an app or another member.

type Parts = Pick<Context, "settings" | "clock">;

/** A caller, as `holdCaller` gives them. */
export interface Giver {
  readonly user: UserRow;
  readonly token: TokenRow;
}

/** Throws unless the caller is a login that is still in use. */
export function requireLogin({ token }: Giver): void {
  if (!kindOf(token).isLogin) throw new NarthexError("FORBIDDEN", "This takes the token or session that a login gave.");
  if (isLimited(token)) throw new NarthexError("FORBIDDEN", "A token with limits of its own hands nothing on.");
  if (token.successor_id !== null)
    throw new NarthexError("CONFLICT", "This token has been rotated. Use its successor.");
}

/**
 * Why a login cannot give an ability, if it cannot. It must be able to use it now, or to give it to a child. `role` is
 * the user's in the organisation concerned.
 */
export function refusalToGive(
  { settings, clock }: Parts,
  { user, token }: Giver,
  ability: string,
  role: string | null = null,
): Refusal | undefined {
  const own = inForce(settings, token.abilities, user.granted_abilities);
  const has = settings.orgAbilities.includes(ability)
    ? hasRoles(token) && abilitiesOfRole(settings, role).includes(ability)
    : own.includes(ability === PROFILE ? "user" : ability) ||
      (token.restricted_at === null && userAbilities(settings).includes(ability));
  if (!has || !kindOf(token).isLogin) {
    return { code: "FORBIDDEN", message: `This login lacks the ability ${ability}, so it cannot give it.` };
  }
  const need = unmetFor(settings, standingOf(user, token, clock()), ability);
  return need && needing(ability, need);
}

/** Throws unless the caller is a login that can give each of these abilities. */
export function requireGivable(
  context: Parts,
  giver: Giver,
  abilities: readonly string[],
  role: string | null = null,
): void {
  requireLogin(giver);
  const refusals = abilities.flatMap((ability) => refusalToGive(context, giver, ability, role) ?? []);
  const refusal = refusals.find(({ needs }) => !needs) ?? refusals[0];
  if (refusal) throw errorOf(refusal);
}
