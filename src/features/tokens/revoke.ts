import type { Context } from "../../core/context.js";
import { FRESH_FOR, isFresh } from "../../core/logins/fresh.js";
import { type Caller, holdCaller } from "../../core/tokens/caller.js";
import { delegateKinds } from "../../core/tokens/delegation.js";
import { NOT_MASS_REVOKED } from "../../core/tokens/expiry.js";
import { findRevocable } from "../../core/tokens/find.js";
import { endDelegates, endToken, logOut } from "../../core/tokens/revoke.js";
import { countingEnded, endUserTokens } from "../../core/tokens/revoke-all.js";
import { cancelUnfinished } from "../../core/unfinished.js";
import { holdUser } from "../../core/users/user.js";
import { errorOf, notFound } from "../../platform/errors.js";
import { rateLimited } from "../../platform/limits/limiter.js";
import { countRows } from "../../platform/storage/page.js";
import type { TokenRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";

// What users do to their own tokens. Every function gives the number of live tokens that it ended.

type Parts = Pick<Context, "settings" | "clock" | "store" | "limiter" | "features">;

const EVICTION = new Error("The revocation would end a fresh login.");

/**
 * A thief who revoked without pause would end each login of the real user before it could do anything. So a token that
 * is no fresh login itself may end such logins only a few times.
 */
async function asCaller<T>(context: Parts, caller: Caller, work: (tx: Db, token: TokenRow) => Promise<T>): Promise<T> {
  const { clock, store, limiter } = context;
  const attempt = (mayEvict: boolean): Promise<T> =>
    store.write(async (tx) => {
      const { token } = await holdCaller(context, tx, caller);
      const now = clock();
      if (mayEvict || isFresh(token, now)) return work(tx, token);
      const own = tx.selectFrom("tokens").where("user_id", "=", caller.userId);
      // Fresh logins are among the newest rows, so the count need not read the rest.
      const older = await own
        .select("id")
        .where("created_at", "<=", now - FRESH_FOR)
        .orderBy("id", "desc")
        .limit(1)
        .executeTakeFirst();
      const fresh = own
        .where("id", ">", older?.id ?? 0)
        .where("logged_in_at", ">", now - FRESH_FOR)
        .where(NOT_MASS_REVOKED);
      const before = await countRows(fresh);
      const ended = await work(tx, token);
      if (before > 0 && (await countRows(fresh)) < before) throw EVICTION;
      return ended;
    });

  try {
    return await attempt(false);
  } catch (error) {
    if (error !== EVICTION) throw error;
  }
  const { allowed, wait } = await limiter.take("evicted_login", caller.userId);
  if (allowed) return attempt(true);
  const message = "This would end a login of the last five minutes once too often. Log in again first.";
  throw errorOf({ ...rateLimited(wait), message });
}

/** A stolen password must not take admin access away, so to a user their admin tokens do not exist. Keys have routes of their own. */
export function revokeOwnToken(
  context: Parts,
  caller: Caller,
  id: number,
  keepChildren: boolean | undefined,
): Promise<number> {
  return asCaller(context, caller, async (tx) => {
    const token = await findRevocable(tx, id);
    if (token?.user_id !== caller.userId || token.is_admin || token.key_id) throw notFound("Token");
    return endToken(context, tx, token, { actor: caller, reason: "revoked", keepChildren });
  });
}

export function revokeOtherTokens(context: Parts, caller: Caller): Promise<number> {
  const { userId, tokenId } = caller;
  return countingEnded(context, userId, { sparedId: tokenId }, () =>
    asCaller(context, caller, async (tx, spared) => {
      await cancelUnfinished(context, tx, await holdUser(tx, userId));
      const revocation = { actor: caller, reason: "revoked" };
      const kinds = delegateKinds(context).filter((kind) => !kind.outlivesLogouts);
      return [
        await endDelegates(context, tx, kinds, userId, revocation),
        await endUserTokens(context, tx, userId, revocation, { spared }),
      ];
    }),
  );
}

export function logout(context: Parts, caller: Caller): Promise<number> {
  return context.store.write(async (tx) => {
    const { token } = await holdCaller(context, tx, caller);
    return logOut(context, tx, token, caller);
  });
}
