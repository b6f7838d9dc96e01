import type { Need, Refusal } from "../../platform/errors.js";
import type { Settings } from "../../platform/settings/schema.js";
import type { LoginFacts } from "../../platform/storage/check-row.js";
import type { UserRow } from "../../platform/storage/schema.js";
import { isFresh } from "../logins/fresh.js";
import { kindOf } from "../tokens/kinds.js";

// What the owner can require before an ability counts.

/** Which conditions a token meets. */
export type Standing = Readonly<Record<Need, boolean>>;

type Holder = Pick<UserRow, "email_verified_at" | "is_service" | "two_factor_round">;

const ALL_MET: Standing = { verified_email: true, two_factor: true, fresh_login: true };
const OF_AN_ORG: Standing = { ...ALL_MET, fresh_login: false };

export function standingOf(user: Holder, token: LoginFacts, now: number): Standing {
  if (kindOf(token).isExempt) return ALL_MET;
  // An organisation's key has no person behind it. Whoever made it met the conditions then.
  if (user.is_service) return OF_AN_ORG;
  return {
    verified_email: user.email_verified_at !== null,
    two_factor: token.two_factor_round === user.two_factor_round,
    // Earlier releases recorded no factors.
    fresh_login: token.factors !== null && isFresh(token, now),
  };
}

/** The first condition of an ability that is not met, in the order in which a user can meet them. */
export function unmetFor(settings: Settings, standing: Standing, ability: string): Need | undefined {
  if (!standing.verified_email && settings.requireVerifiedEmail.includes(ability)) return "verified_email";
  if (!standing.two_factor && settings.requireTwoFactor.includes(ability)) return "two_factor";
  return !standing.fresh_login && settings.requireFreshLogin.includes(ability) ? "fresh_login" : undefined;
}

const NEEDS: Record<Need, string> = {
  verified_email: "a verified email",
  two_factor: "a login with two-factor on",
  fresh_login: "a login of the last five minutes",
};

export function needing(ability: string, needs: Need): Refusal {
  const challenge = 'Bearer error="insufficient_scope"';
  return { code: "FORBIDDEN", message: `The ability ${ability} needs ${NEEDS[needs]}.`, needs, challenge };
}
