import type { Refusal } from "../../platform/errors.js";
import { networkOf } from "../../platform/limits/address.js";
import { rateLimited } from "../../platform/limits/limiter.js";
import type { Verdict } from "../../platform/limits/memory.js";
import type { LimitName } from "../../platform/limits/table.js";
import type { CheckRow } from "../../platform/storage/check-row.js";
import type { Context } from "../context.js";
import { freshLogin } from "../logins/fresh.js";
import type { Credential } from "../tokens/format.js";
import { type AccountCheck, type Auth, checkToken } from "./check.js";

/** Who may call, and what the call counts towards. */
export interface Guard {
  /** All that the token must have. Null where no token is needed. */
  readonly abilities: readonly string[] | null;
  /** What an allowed request counts towards. Null where it is not counted. */
  readonly limit: LimitName | null;
  readonly checkAccount?: AccountCheck | undefined;
  /** A user needs this route to throw a thief out, so a fresh login gets by when the thief has used the limit up. */
  readonly againstThieves?: boolean | undefined;
}

export interface Admission {
  /** Set if the request must not go on. */
  readonly refusal: Refusal | undefined;
  /** Set if a token was needed and the request may go on. */
  readonly auth: Auth | undefined;
  /** What the check read, beside `auth`. */
  readonly row?: CheckRow | undefined;
  /** Set if the request was counted. */
  readonly verdict: Verdict | undefined;
}

const NO_CHECK = { auth: undefined, refusal: undefined, row: undefined };

function keyOf(limit: LimitName, auth: Auth | undefined, address: string): number | string {
  if (auth && (limit === "me" || limit === "admin")) return auth.user.id;
  return auth && limit === "session_trade" ? auth.token.id : networkOf(address);
}

/**
 * Every door admits its callers here: token, then limit, then ability. Without an address nothing is counted, for
 * a host that asks about a token itself, and for a request that has been counted already.
 */
export async function admit(
  context: Context,
  { abilities, limit, checkAccount, againstThieves }: Guard,
  credential: Credential,
  address: string | null,
): Promise<Admission> {
  const { auth, refusal, row } = abilities ? await checkToken(context, credential, abilities, checkAccount) : NO_CHECK;
  // Without `admin`, a token counts as a bad one at /admin, so a stolen password cannot use up the owner's limit.
  const counted = refusal && (!auth || limit === "admin") ? "bad_token" : limit;
  let verdict: Verdict | undefined;
  if (counted !== null && address !== null) {
    const taken = context.limiter.take(counted, keyOf(counted, auth, address));
    verdict = taken instanceof Promise ? await taken : taken;
    const login =
      !verdict.allowed && againstThieves && auth && !refusal ? await freshLogin(context, auth.token.id) : undefined;
    if (login !== undefined) verdict = await context.limiter.take("fresh_login", login);
    if (!verdict.allowed) return { refusal: rateLimited(verdict.wait), auth: undefined, verdict };
  }
  return { refusal, auth: refusal ? undefined : auth, row, verdict };
}
