import { NarthexError, notFound } from "../../platform/errors.js";
import { compiledOnce } from "../../platform/storage/queries.js";
import type { TokenRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { lockUser } from "../users/user.js";
import { NOT_MASS_REVOKED } from "./expiry.js";

const find = compiledOnce((db, { id }: { id: number }) =>
  db.selectFrom("tokens").selectAll().where("id", "=", id).where(NOT_MASS_REVOKED),
);

export async function findTokenRow(db: Db, id: number): Promise<TokenRow | undefined> {
  return (await find(db, { id }))[0];
}

const rowAfter = compiledOnce((db, { userId, count }: { userId: number; count: number }) =>
  db.selectFrom("tokens").select("id").where("user_id", "=", userId).limit(1).offset(count),
);

/** Whether a user has more than so many rows of tokens, ended or not. It reads no further than that. */
export async function hasMoreRowsThan(db: Db, userId: number, count: number): Promise<boolean> {
  return (await rowAfter(db, { userId, count })).length > 0;
}

export type Revocable = Pick<TokenRow, "id" | "user_id" | "original_id" | "successor_id" | "is_admin"> &
  Partial<Pick<TokenRow, "key_id" | "connection_id">>;

/** A token, or what is kept of one that was rotated and still has a successor. */
export async function findRevocable(db: Db, id: number): Promise<Revocable | undefined> {
  const token = await findTokenRow(db, id);
  if (token) return token;
  const retired = await db.selectFrom("retired_tokens").selectAll().where("token_id", "=", id).executeTakeFirst();
  const successor = retired && (await rotationsOf(db, retired.original_id).select("id").limit(1).executeTakeFirst());
  return successor && { ...retired, id, is_admin: 0 };
}

/** Locks the owner of any token, and gives the token as it is under that lock. */
export async function holdToken(tx: Db, id: number): Promise<Revocable> {
  const unlocked = await findRevocable(tx, id);
  const token = unlocked && (await lockUser(tx, unlocked.user_id)) && (await findRevocable(tx, id));
  if (!token) throw notFound("Token");
  return token;
}

/** As `holdToken`, for a change that a successor would escape. */
export async function holdUnrotated(tx: Db, id: number): Promise<TokenRow> {
  const { successor_id } = await holdToken(tx, id);
  if (successor_id === null) return (await findTokenRow(tx, id)) as TokenRow;
  throw new NarthexError("CONFLICT", `Token ${id} has been rotated already. Its successor is token ${successor_id}.`);
}

/** The id of the token that rotations through the API began with. */
export function originalOf(token: Pick<TokenRow, "id" | "original_id">): number {
  return token.original_id ?? token.id;
}

/** A token, and all that rotations through the API have led to from it. */
export function rotationsOf(db: Db, originalId: number) {
  return db
    .selectFrom("tokens")
    .where((token) => token("id", "=", originalId).or("original_id", "=", originalId))
    .where(NOT_MASS_REVOKED);
}

/** Throws for an app's token. Whatever is done to it would be lost when the app next refreshes. */
export function requireLasting({ id, connection_id }: TokenRow): void {
  if (connection_id === null) return;
  throw new NarthexError("CONFLICT", `Token ${id} is a connected app's, which replaces it hourly. Revoke it instead.`);
}
