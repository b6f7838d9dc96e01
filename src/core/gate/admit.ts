import type { Refusal } from "../../platform/errors.js";
import { networkOf } from "../../platform/limits/address.js";
import { rateLimited } from "../../platform/limits/limiter.js";
import type { Verdict } from "../../platform/limits/memory.js";
import type { LimitName } from "../../platform/limits/table.js";
import type { CheckRow, Terms } from "../../platform/storage/check-row.js";
import { audit } from "../audit.js";
import type { Context } from "../context.js";
import { freshLogin } from "../logins/fresh.js";
import type { Credential } from "../tokens/format.js";
import type { Question } from "./check.js";
import { type Auth, checkToken, WRONG_ADDRESS } from "./check.js";

/** Who may call, and what the call counts towards. */
export interface Guard extends Omit<Question, "abilities"> {
  /** All that the token must have. Null where no token is needed. */
  readonly abilities: readonly string[] | null;
  /** What an allowed request counts towards. Null where only a token's own rate holds. */
  readonly limit: LimitName | null;
  /** Not even a token's own rate holds. */
  readonly isFree?: boolean | undefined;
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
  /** Set if that was at the token's own rate. */
  readonly atOwnRate?: boolean;
}

/**
 * `own` counts only a token that has a rate of its own, for a host or a service that asks about its caller's token.
 * `none` is for a request that has been counted already.
 */
export type Counting = "all" | "own" | "none";

interface Counter {
  readonly name: LimitName;
  readonly key: number | string;
  readonly most?: number | undefined;
}

const NO_CHECK = { auth: undefined, refusal: undefined, row: undefined };

/** By the key, the connection or the first token, so that no rotation starts the count again. */
function ownCounter({ key_id, connection_id, counter_id, rate_limit }: Terms): Counter | undefined {
  const most = rate_limit ?? undefined;
  if (key_id !== null) return { name: "key", key: key_id, most };
  if (connection_id !== null) return { name: "app", key: connection_id, most };
  return counter_id !== null && most !== undefined ? { name: "own_rate", key: counter_id, most } : undefined;
}

function sharedCounter(name: LimitName, auth: Auth | undefined, address: string): Counter {
  if (auth && (name === "me" || name === "admin")) return { name, key: auth.user.id };
  return { name, key: auth && name === "session_trade" ? auth.token.id : networkOf(address) };
}

/** At most hourly for each token. The refusal stands whether or not this can be written. */
async function auditAddress(
  context: Context,
  { id, name, user, terms }: CheckRow,
  address: string | null,
): Promise<void> {
  if (!(await context.limiter.take("address_refused", id)).allowed) return;
  const actor = { type: "token", userId: user.id, tokenId: id, ...(address !== null && { address }) } as const;
  const details = { token_id: id, name, ...(terms?.key_id && { key_id: terms.key_id }) };
  await context.store
    .write((tx) => audit(context, tx, actor, { event: "token.address_refused", userId: user.id, details }))
    .catch((error: unknown) => context.log.warn({ error }, "A refused address could not be audited"));
}

/**
 * Every door admits its callers here: token, then limit, then ability. `address` is the caller's, and null where a
 * host or a service has not told it.
 */
export async function admit(
  context: Context,
  guard: Guard,
  credential: Credential,
  address: string | null,
  counting: Counting = address === null ? "own" : "all",
): Promise<Admission> {
  const { limit } = guard;
  const { auth, refusal, row } = guard.abilities
    ? await checkToken(context, credential, guard as Question, address)
    : NO_CHECK;
  if (refusal === WRONG_ADDRESS && row) await auditAddress(context, row, address);

  // Without `admin`, a token counts as a bad one at /admin, so a stolen password cannot use up the owner's limit.
  const shared = refusal && (!auth || limit === "admin") ? "bad_token" : limit;
  const replaceable =
    counting !== "none" && !guard.isFree && (shared === null || shared === "me" || shared === "admin");
  const own = replaceable && row?.terms ? ownCounter(row.terms) : undefined;
  const counter =
    own ?? (counting === "all" && shared && address !== null ? sharedCounter(shared, auth, address) : undefined);

  let verdict: Verdict | undefined;
  if (counter) {
    const taken = context.limiter.take(counter.name, counter.key, counter.most);
    verdict = taken instanceof Promise ? await taken : taken;
    if (own && auth?.token.key) context.usage.countKey(auth.token.key.id, !verdict.allowed);
    const mayGetBy = !verdict.allowed && guard.againstThieves && auth && !refusal && !own;
    const login = mayGetBy ? await freshLogin(context, auth.token.id) : undefined;
    if (login !== undefined) verdict = await context.limiter.take("fresh_login", login);
    if (!verdict.allowed) return { refusal: rateLimited(verdict.wait), auth: undefined, verdict };
  }
  if (refusal) return { refusal, auth: undefined, verdict };
  return { refusal, auth, row, verdict, atOwnRate: own !== undefined };
}
