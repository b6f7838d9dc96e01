import type { Need } from "../../platform/errors.js";
import { codeOf, type Refusal } from "../../platform/errors.js";
import type { User } from "../../platform/hooks.js";
import { isListed } from "../../platform/limits/address.js";
import type { Settings } from "../../platform/settings/schema.js";
import type { CheckRow } from "../../platform/storage/check-row.js";
import type { Context } from "../context.js";
import { can, guardedAbilities, inForce } from "../tokens/abilities.js";
import { endOf } from "../tokens/expiry.js";
import { CookieCredential, type Credential, parseAuthorization } from "../tokens/format.js";
import { presentUser } from "../users/user.js";
import { needing, standingOf, unmetFor } from "./conditions.js";
import type { OrgSeat } from "./reach.js";
import { fitsResource, offeredTo, seatOf } from "./reach.js";

/** The caller behind a valid token. */
export interface Auth {
  readonly user: User;
  readonly token: {
    readonly id: number;
    readonly name: string;
    readonly abilities: readonly string[];
    readonly session?: true;
    readonly key?: { readonly id: number };
    readonly client?: { readonly id: string; readonly name: string };
  };
  readonly org?: OrgSeat;
}

/** What a door asks of a token. */
export interface Question {
  /** All that it must have. */
  readonly abilities: readonly string[];
  /** One that will do in their place. */
  readonly orAbility?: string | undefined;
  readonly checkAccount?: AccountCheck | undefined;
  /** The organisation that it must have a place in. Null where one was to be named and is missing, which refuses. */
  readonly org?: number | null | undefined;
  /** The resource that it must be for. */
  readonly resource?: string | undefined;
  /** Beside `resource`: keys pass too. */
  readonly keys?: boolean | undefined;
  /** The asker judges the abilities itself, as in introspection. So keys and apps pass though none is named. */
  readonly readsAbilities?: boolean | undefined;
  /** For a watch, which outlasts a login's freshness and has had its address checked. */
  readonly isRepeat?: boolean | undefined;
}

/** `auth` and `row` may be set beside a refusal, for counting it: only a check without `refusal` has passed. */
export type Check =
  | { auth: Auth; refusal: undefined; row: CheckRow }
  | { auth: Auth | undefined; refusal: Refusal; row?: CheckRow | undefined };

/** Refuses a kind of account, at a door that is only for people or only for services. */
export type AccountCheck = (user: User, banned: boolean) => Refusal | undefined;

export const NO_TOKEN: Refusal = {
  code: "UNAUTHENTICATED",
  message: "Unauthenticated. Send a token in the header Authorization: Bearer <token>, never in the URL.",
};
export const BAD_TOKEN: Refusal = {
  code: "UNAUTHENTICATED",
  message: "Unauthenticated. The token is not valid.",
  challenge: 'Bearer error="invalid_token"',
};
export const BANNED: Refusal = { code: "ACCOUNT_BANNED", message: "This account is banned." };

export const WRONG_ADDRESS: Refusal = { code: "FORBIDDEN", message: "This token may not be used from this address." };
/** The same for an organisation that does not exist. */
const OUTSIDER: Refusal = { code: "FORBIDDEN", message: "This token has no place in that organisation." };
const NAMES_NONE: Refusal = {
  code: "FORBIDDEN",
  message: "A key or an app's token opens only what asks for one of its abilities.",
  challenge: 'Bearer error="insufficient_scope"',
};

/** Whether an `Authorization` header is meant for Narthex. Another scheme, such as Basic, is some proxy's. */
export function namesBearer(authorization: string | undefined): boolean {
  return authorization !== undefined && /^\s*bearer\b/i.test(authorization);
}

type Parts = Pick<Context, "settings" | "clock" | "store" | "usage" | "stats">;

/** Whether a token has not ended. A banned user's token is live: lifting the ban restores it. */
export function isLive({ settings, usage }: Pick<Context, "settings" | "usage">, row: CheckRow, now: number): boolean {
  const { id, created_at, expires_at, last_used_at } = row;
  if ((endOf(settings, created_at, expires_at) ?? Infinity) <= now) return false;
  const idle = settings.tokenIdleExpiration;
  return idle === null || Math.max(last_used_at ?? created_at, usage.unwritten(id) ?? 0) + idle > now;
}

export function lacking(ability: string): Refusal {
  const challenge = 'Bearer error="insufficient_scope"';
  return { code: "FORBIDDEN", message: `This token lacks the ability ${ability}.`, challenge };
}

function tokenOf({ id, name, terms }: CheckRow, abilities: readonly string[], isSession: boolean): Auth["token"] {
  if (isSession) return { id, name, abilities, session: true };
  if (terms?.key_id) return { id, name, abilities, key: { id: terms.key_id } };
  return terms?.client_id ? { id, name, abilities, client: { id: terms.client_id, name } } : { id, name, abilities };
}

/** Leaves out the abilities whose condition is not met, and says for each what it needs. */
function underConditions(
  settings: Settings,
  { user, extra }: CheckRow,
  held: readonly string[],
  { isRepeat }: Question,
  now: number,
): { abilities: readonly string[]; unmet?: (ability: string) => Need | undefined } {
  if (guardedAbilities(settings).length === 0) return { abilities: held };
  if (!extra) throw new Error("The store was opened without what conditions need.");
  const own = standingOf({ ...user, two_factor_round: extra.two_factor_round }, extra.login, now);
  const standing = isRepeat ? { ...own, fresh_login: true } : own;
  const unmet = (ability: string): Need | undefined => unmetFor(settings, standing, ability);
  return { abilities: held.filter((ability) => !unmet(ability)), unmet };
}

/** The whole judgement of a token's row. It is no use of the token. */
export function inspect(
  context: Pick<Context, "settings" | "clock" | "usage">,
  row: CheckRow | undefined,
  question: Question,
  address: string | null,
  cookie?: CookieCredential,
): Check {
  const { settings } = context;
  const now = context.clock();
  const offered = offeredTo(settings, row?.terms);
  if (!row || !isLive(context, row, now) || offered?.length === 0 || !fitsResource(question, row.terms)) {
    return { auth: undefined, refusal: cookie?.refusal ?? BAD_TOKEN };
  }
  const user = presentUser(row.user);
  const banned = row.user.banned_at !== null;
  const refusal = question.checkAccount?.(user, banned) ?? (banned ? BANNED : undefined);
  if (refusal) return { auth: undefined, refusal };
  const list = row.terms?.allowed_addresses;
  if (list && !question.isRepeat && (address === null || !isListed(address, list))) {
    return { auth: undefined, refusal: WRONG_ADDRESS, row };
  }

  const inOrg = question.org !== undefined || Boolean(row.terms?.org_id);
  const seat = inOrg && question.org !== null ? seatOf(settings, row) : undefined;
  let held = inForce(settings, row.abilities, row.user.granted_abilities);
  // An organisation's own key has no role, and nothing that counts outside it.
  if (seat) held = seat.org.role === null ? seat.abilities : [...held, ...seat.abilities];
  if (offered) held = held.filter((ability) => offered.includes(ability));
  const { abilities, unmet } = underConditions(settings, row, held, question, now);
  const token = tokenOf(row, abilities, cookie !== undefined);
  const auth: Auth = seat ? { user, token, org: seat.org } : { user, token };
  if (inOrg && !seat) return { auth, refusal: OUTSIDER, row };

  const { orAbility } = question;
  const lacks = (ability: string): boolean => !can(settings, held, ability);
  const takesOther = orAbility !== undefined && held.includes(orAbility) && question.abilities.some(lacks);
  const needed = takesOther ? [orAbility] : question.abilities;
  // Such a guard was written to mean "anybody who is logged in". One that names the token's resource was not.
  if (offered && needed.length === 0 && !question.readsAbilities && !row.terms?.resource) {
    return { auth, refusal: NAMES_NONE, row };
  }
  // What it lacks comes first, so that nobody meets a condition for nothing.
  for (const ability of needed) if (lacks(ability)) return { auth, refusal: lacking(ability), row };
  for (const ability of needed) {
    const need = unmet?.(ability);
    if (need) return { auth, refusal: needing(ability, need), row };
  }
  return { auth, refusal: undefined, row };
}

/** The one function that decides whether a token is valid. A fault of the database rejects: it is no refusal. */
export function checkToken(
  context: Parts,
  credential: Credential,
  question: Question,
  address: string | null,
): Promise<Check> {
  const { tokenChecks } = context.stats;
  const cookie = credential instanceof CookieCredential ? credential : undefined;
  const authorization = typeof credential === "string" ? credential : "";
  const presented = cookie ? cookie.key : parseAuthorization(authorization);
  if (!presented) {
    const refusal = cookie?.refusal ?? (namesBearer(authorization) ? BAD_TOKEN : NO_TOKEN);
    tokenChecks.add(refusal.code);
    return Promise.resolve({ auth: undefined, refusal });
  }
  const key = question.org ? { id: presented.id, hash: presented.hash, org: question.org } : presented;
  return context.store.findToken(key).then(
    (row) => {
      const check = inspect(context, row, question, address, cookie);
      if (!check.refusal) {
        const { abilities } = check.auth.token;
        const { orAbility } = question;
        const used = orAbility !== undefined && abilities.includes(orAbility) ? [orAbility] : question.abilities;
        context.usage.record(check.row, abilities, used, context.clock());
      }
      tokenChecks.add(check.refusal?.code ?? "OK");
      return check;
    },
    (error: unknown) => {
      tokenChecks.add(codeOf(error) === "UNAVAILABLE" ? "UNAVAILABLE" : "INTERNAL_ERROR");
      throw error;
    },
  );
}
