import { createHmac, randomInt } from "node:crypto";
import type { Selectable } from "kysely";
import { invalidField } from "../../../platform/errors.js";
import { rateLimitError } from "../../../platform/limits/limiter.js";
import { sha256 } from "../../../platform/secrets.js";
import { CLOCK_TOLERANCE } from "../../../platform/storage/postponed.js";
import type { Schema } from "../../../platform/storage/schema.js";
import type { Db } from "../../../platform/storage/store.js";
import { MINUTE } from "../../../platform/time.js";
import type { Context } from "../../context.js";
import { openSecret, secretIfReadable } from "./key.js";
import { stepOfCode } from "./totp.js";

const FREE_TRIES = 10;
/** Without the letters and digits that are mistaken for each other. */
const RECOVERY_ALPHABET = "abcdefghjkmnpqrstuvwxyz23456789";

type TwoFactorRow = Selectable<Schema["two_factor"]>;

export function findTwoFactor(db: Db, userId: number): Promise<TwoFactorRow | undefined> {
  return db.selectFrom("two_factor").selectAll().where("user_id", "=", userId).executeTakeFirst();
}

/** Unicode lays each script's digits out from zero to nine, and some of those rows end to end. */
function asciiDigit(digit: string): string {
  const point = digit.codePointAt(0) as number;
  let zero = point;
  while (/\p{Nd}/u.test(String.fromCodePoint(zero - 1))) zero--;
  return String((point - zero) % 10);
}

/** A code as any keyboard types it or an app copies it: in full width, with direction marks, or in groups. */
function bare(code: string): string {
  return code
    .normalize("NFKC")
    .replace(/[\s\p{Pd}\p{Cf}]/gu, "")
    .replace(/\p{Nd}/gu, asciiDigit)
    .toLowerCase();
}

function recoveryHash(userId: number, code: string): string {
  return sha256(`${userId}:${bare(code)}`);
}

/** Each code has 79 random bits, too many to search, so a fast hash protects it. */
export async function createRecoveryCodes(tx: Db, userId: number): Promise<string[]> {
  const group = (): string =>
    Array.from({ length: 4 }, () => RECOVERY_ALPHABET[randomInt(RECOVERY_ALPHABET.length)]).join("");
  const codes = Array.from({ length: 10 }, () => Array.from({ length: 4 }, group).join("-"));
  await tx
    .insertInto("recovery_codes")
    .values(codes.map((code) => ({ user_id: userId, hash: recoveryHash(userId, code) })))
    .execute();
  return codes;
}

/** Gives the last used time step after this code, or undefined if the code is wrong or has been used. */
async function accept(context: Context, tx: Db, row: TwoFactorRow, code: string): Promise<number | undefined> {
  // An imported authenticator may show up to eight digits, and an imported recovery code may be as many.
  if (/^\d{6,8}$/.test(bare(code))) {
    const step = stepOfCode(openSecret(context, row.user_id, row.secret), bare(code), context.clock());
    if (step !== undefined) return step > row.last_step ? step : undefined;
  }
  const secret = (): string | undefined => secretIfReadable(context.settings, row.user_id, row.secret);
  const hashes = [recoveryHash(row.user_id, code), importedCodeHash(row.user_id, code.trim(), secret) ?? ""];
  const used = await tx
    .deleteFrom("recovery_codes")
    .where("user_id", "=", row.user_id)
    .where("hash", "in", hashes)
    .returning("hash")
    .executeTakeFirst();
  return used && row.last_step;
}

function pauseAfter(failures: number): number {
  return MINUTE * 2 ** Math.min(failures - FREE_TRIES, 30);
}

/** Uses up a code or a recovery code of a locked user. Commit even after false, or the wrong try is not counted. */
export async function spendCode(context: Context, tx: Db, row: TwoFactorRow, code: string): Promise<boolean> {
  const now = context.clock();
  // A pause that is longer than any for so many failures was set by a clock that was ahead.
  if (row.retry_at !== null && row.retry_at > now && row.retry_at <= now + pauseAfter(row.failures) + CLOCK_TOLERANCE) {
    context.stats.refusals.add("wrong_code");
    throw rateLimitError(row.retry_at - now);
  }
  const lastStep = await accept(context, tx, row, code);
  const failures = lastStep === undefined ? row.failures + 1 : 0;
  const retry_at = failures < FREE_TRIES ? null : now + pauseAfter(failures);
  await tx
    .updateTable("two_factor")
    .set({ last_step: lastStep, failures, retry_at })
    .where("user_id", "=", row.user_id)
    .execute();
  return lastStep !== undefined;
}

/** A shorter code could be found from a plain hash by trying them all. */
const LONG_ENOUGH = 16;

/**
 * The hash of a recovery code that another system made, in which letter case and hyphens count.
 * A short code's hash is keyed with the user's TOTP secret, and so is undefined while that cannot be read.
 */
export function importedCodeHash(userId: number, code: string, secret: () => string | undefined): string | undefined {
  const text = `${userId}=${code}`;
  if (code.length >= LONG_ENOUGH) return sha256(text);
  const key = secret();
  return key && createHmac("sha256", key).update(text).digest("hex");
}

export function wrongCode(): Error {
  return invalidField("otp", "The code is not correct.", { code: "incorrect" });
}
