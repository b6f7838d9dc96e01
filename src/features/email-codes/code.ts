import { createHmac } from "node:crypto";
import { domainToUnicode } from "node:url";
import type { Context } from "../../core/context.js";
import { findByEmail } from "../../core/invitations/stored.js";
import { derivedKey } from "../../core/logins/second-factor/key.js";
import { CODE_LIFETIME } from "../../platform/mail/templates/invitations.js";
import { emailKey, isMailable } from "../../platform/shapes/email.js";
import { Fault, type Field, refine, text } from "../../platform/shapes/fields.js";
import { CLOCK_TOLERANCE } from "../../platform/storage/postponed.js";
import type { Db } from "../../platform/storage/store.js";
import type { CodeRow, Held } from "./stored.js";

const DIGITS = 8;

/** Unicode keeps each script's ten digits together and in order, though some such rows touch. */
function valueOfDigit(digit: string): string {
  const point = digit.codePointAt(0) ?? 0;
  let first = point;
  while (/\p{Nd}/u.test(String.fromCodePoint(first - 1))) first--;
  return String((point - first) % 10);
}

/** Reads a code as people paste it: with spaces, dashes or marks of direction, and in any script's digits. */
export const codeField: Field<string> = refine(text({ max: 100, trim: false }), (typed) => {
  const code = typed.replace(/[\s\p{Pd}\p{Cf}]/gu, "").replace(/\p{Nd}/gu, valueOfDigit);
  return code || new Fault("is required", { code: "required" });
});

/** A code from the future was made by a wrong clock. */
export function isLive({ seed, made_at }: CodeRow, now: number): boolean {
  return seed !== null && now < made_at + CODE_LIFETIME && made_at <= now + CLOCK_TOLERANCE;
}

/** Many spellings lead to one domain. Whoever asks first must not choose one for the newcomer who reads the mailbox. */
export function withPlainDomain(email: string): string {
  const domain = emailKey(email).split("@")[1] ?? "";
  return isMailable(email) ? `${email.split("@")[0]}@${domainToUnicode(domain) || domain}`.normalize("NFC") : email;
}

/** Where the code goes: never to a look-alike of an account's or an invitation's email that somebody typed. */
export async function recipientOf(context: Context, db: Db, { user, row }: Held): Promise<string> {
  const invitation = await findByEmail(context, db, row.address);
  return user?.email ?? invitation?.email ?? row.address.normalize("NFC");
}

export function codeKey(context: Context, db: Db): Promise<Buffer> {
  return derivedKey(context, db, "mailed codes");
}

/** The recipient is part of it, so that a code counts only for the spelling that it was sent to. */
export function codeOfSeed(key: Buffer, seed: string, recipient: string): string {
  const number = createHmac("sha256", key).update(`${seed}:${recipient}`).digest().readBigUInt64BE();
  return String(number % 10n ** BigInt(DIGITS)).padStart(DIGITS, "0");
}
