import { errorOf } from "../../platform/errors.js";
import type { TokenRow, UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import type { Actor } from "../audit.js";
import type { Context } from "../context.js";
import { type Auth, BAD_TOKEN, BANNED } from "../gate/check.js";
import { lockUser } from "../users/user.js";
import { endOf } from "./expiry.js";
import { findTokenRow } from "./find.js";
import { kindOf } from "./kinds.js";

/** Somebody who acts with a token. */
export interface Caller extends Actor {
  readonly type: "token";
  readonly userId: number;
  readonly tokenId: number;
  /** Whether it came as a cookie. */
  readonly session?: boolean;
}

export function callerOf({ user, token }: Auth, address: string): Caller {
  return { type: "token", userId: user.id, tokenId: token.id, address, session: token.session === true };
}

type Parts = Pick<Context, "settings" | "clock">;
type Held = { user: UserRow; token: TokenRow };

async function confirm({ settings, clock }: Parts, tx: Db, user: UserRow | undefined, tokenId: number): Promise<Held> {
  const token = await findTokenRow(tx, tokenId);
  if (!user || !token || (endOf(settings, token.created_at, token.expires_at) ?? Infinity) <= clock()) {
    throw errorOf(BAD_TOKEN);
  }
  if (user.banned_at !== null) throw errorOf(BANNED);
  return { user, token };
}

/** Locks the caller's user and checks the token again: a reset or a ban may have come since the gate. */
export async function holdCaller(context: Parts, tx: Db, caller: Caller): Promise<Held> {
  const held = await confirm(context, tx, await lockUser(tx, caller.userId), caller.tokenId);
  // A trade for a cookie keeps the id, and ends the secret that this caller showed.
  if (kindOf(held.token).isCookie && !caller.session) throw errorOf(BAD_TOKEN);
  return held;
}

/**
 * Checks an admin's token again, once the account that it acts on is locked. It takes no second lock,
 * so two admins who act on each other cannot deadlock.
 */
export async function confirmActor(context: Parts, tx: Db, { userId, tokenId }: Actor): Promise<void> {
  if (userId === undefined || tokenId === undefined) return;
  await confirm(
    context,
    tx,
    await tx.selectFrom("users").selectAll().where("id", "=", userId).executeTakeFirst(),
    tokenId,
  );
}
