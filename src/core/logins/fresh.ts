import { invalidField } from "../../platform/errors.js";
import type { TokenRow } from "../../platform/storage/schema.js";
import { MINUTE } from "../../platform/time.js";
import type { Context } from "../context.js";
import { findTokenRow, originalOf } from "../tokens/find.js";

// What a token knows of the login that gave it.

export const FRESH_FOR = 5 * MINUTE;

/** Stands among the factors of a login for which the user proved nothing just now: a provider still knew them. */
export const REMEMBERED = "remembered";

/** The factor of a login that showed the password. Only such a login earns more guesses at it. */
export const PASSWORD = "password";

type Login = Pick<TokenRow, "logged_in_at" | "factors">;

export function hasFactor({ factors }: Login, factor: string): boolean {
  return factors?.split(",").includes(factor) ?? false;
}

/** A login from the future is one whose clock was wrong. The margin is for instances whose clocks differ. */
export function isRecentLogin({ logged_in_at }: Login, now: number): boolean {
  return logged_in_at !== null && Math.abs(now - logged_in_at) < FRESH_FOR;
}

/** Whether the user proved who they are in the last five minutes. */
export function isFresh(token: Login, now: number): boolean {
  return isRecentLogin(token, now) && !hasFactor(token, REMEMBERED);
}

/** Where `current_password` is asked of an account without one, and its login is no longer fresh. */
export function loginNeeded(): Error {
  const message = "This account has no password. Log in again, and repeat this within five minutes.";
  return invalidField("current_password", message, { code: "login_needed" });
}

/**
 * For a token whose login was in the last five minutes, a number that stands for that login, whatever its rotations.
 * With `factor`, only if the login proved that.
 */
export async function freshLogin(
  { clock, store }: Pick<Context, "clock" | "store">,
  id: number,
  factor?: string,
): Promise<number | undefined> {
  const token = await findTokenRow(store.read, id);
  if (!token || !isFresh(token, clock())) return undefined;
  return factor === undefined || hasFactor(token, factor) ? originalOf(token) : undefined;
}
