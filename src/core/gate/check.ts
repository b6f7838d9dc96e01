import { codeOf, type Refusal } from "../../platform/errors.js";
import type { User } from "../../platform/hooks.js";
import type { CheckRow } from "../../platform/storage/check-row.js";
import type { Context } from "../context.js";
import { can, inForce } from "../tokens/abilities.js";
import { endOf } from "../tokens/expiry.js";
import { CookieCredential, type Credential, parseAuthorization } from "../tokens/format.js";
import { presentUser } from "../users/user.js";

/** The caller behind a valid token. */
export interface Auth {
  readonly user: User;
  readonly token: {
    readonly id: number;
    readonly name: string;
    readonly abilities: readonly string[];
    readonly session?: true;
  };
}

/** `auth` is set for a valid token, even one that lacks an ability: only a check without `refusal` has passed. */
export type Check =
  { auth: Auth; refusal: undefined; row: CheckRow } | { auth: Auth | undefined; refusal: Refusal; row?: undefined };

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

function lacking(ability: string): Refusal {
  const challenge = 'Bearer error="insufficient_scope"';
  return { code: "FORBIDDEN", message: `This token lacks the ability ${ability}.`, challenge };
}

/** The whole judgement of a token's row. It is no use of the token. */
export function inspect(
  context: Pick<Context, "settings" | "clock" | "usage">,
  row: CheckRow | undefined,
  needed: readonly string[],
  checkAccount?: AccountCheck,
  cookie?: CookieCredential,
): Check {
  if (!row || !isLive(context, row, context.clock())) return { auth: undefined, refusal: cookie?.refusal ?? BAD_TOKEN };
  const { id, name } = row;
  const user = presentUser(row.user);
  const banned = row.user.banned_at !== null;
  const refusal = checkAccount?.(user, banned) ?? (banned ? BANNED : undefined);
  if (refusal) return { auth: undefined, refusal };

  const abilities = inForce(context.settings, row.abilities, row.user.granted_abilities);
  const auth: Auth = { user, token: cookie ? { id, name, abilities, session: true } : { id, name, abilities } };
  for (const ability of needed)
    if (!can(context.settings, abilities, ability)) return { auth, refusal: lacking(ability) };
  return { auth, refusal: undefined, row };
}

/** The one function that decides whether a token is valid. A fault of the database rejects: it is no refusal. */
export function checkToken(
  context: Parts,
  credential: Credential,
  needed: readonly string[],
  checkAccount?: AccountCheck,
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
  return context.store.findToken(presented).then(
    (row) => {
      const check = inspect(context, row, needed, checkAccount, cookie);
      if (check.row) context.usage.record(check.row, check.auth.token.abilities, needed, context.clock());
      tokenChecks.add(check.refusal?.code ?? "OK");
      return check;
    },
    (error: unknown) => {
      tokenChecks.add(codeOf(error) === "UNAVAILABLE" ? "UNAVAILABLE" : "INTERNAL_ERROR");
      throw error;
    },
  );
}
