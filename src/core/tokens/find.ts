import { invalidField, NarthexError, notFound } from "../../platform/errors.js";
import type { TokenRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { MINUTE } from "../../platform/time.js";
import type { Context } from "../context.js";
import { lockUser } from "../users/user.js";

export function findTokenRow(db: Db, id: number): Promise<TokenRow | undefined> {
  return db.selectFrom("tokens").selectAll().where("id", "=", id).executeTakeFirst();
}

export type Revocable = Pick<TokenRow, "id" | "user_id" | "line_id" | "successor_id" | "is_admin">;

/** A token, or what is kept of one that was rotated and whose line goes on. */
export async function findRevocable(db: Db, id: number): Promise<Revocable | undefined> {
  const token = await findTokenRow(db, id);
  if (token) return token;
  const retired = await db.selectFrom("retired_tokens").selectAll().where("token_id", "=", id).executeTakeFirst();
  const heir = retired && (await membersOf(db, retired.line_id).select("id").limit(1).executeTakeFirst());
  return heir && { ...retired, id, is_admin: 0 };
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

export function lineOf(token: Pick<TokenRow, "id" | "line_id">): number {
  return token.line_id ?? token.id;
}

export function membersOf(db: Db, line: number) {
  return db.selectFrom("tokens").where((token) => token("id", "=", line).or("line_id", "=", line));
}

export const FRESH_FOR = 5 * MINUTE;

export function isFresh({ logged_in_at }: TokenRow, now: number): boolean {
  return logged_in_at !== null && now < logged_in_at + FRESH_FOR;
}

/** Where `current_password` is asked of an account without one, and its login is no longer fresh. */
export function loginNeeded(): Error {
  const message = "This account has no password. Log in again, and repeat this within five minutes.";
  return invalidField("current_password", message, { code: "login_needed" });
}

/** For a token whose login was in the last five minutes, a number that stands for that login, whatever its rotations. */
export async function freshLogin(
  { clock, store }: Pick<Context, "clock" | "store">,
  id: number,
): Promise<number | undefined> {
  const token = await findTokenRow(store.read, id);
  return token && isFresh(token, clock()) ? lineOf(token) : undefined;
}
