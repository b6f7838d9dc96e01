import { timingSafeEqual } from "node:crypto";
import type { Context } from "../../core/context.js";
import { familiarForm } from "../../core/users/user.js";
import { rateLimitError } from "../../platform/limits/limiter.js";
import { sha256 } from "../../platform/secrets.js";
import type { Db } from "../../platform/storage/store.js";
import { HOUR } from "../../platform/time.js";
import { codeKey, codeOfSeed, isLive, recipientOf } from "./code.js";
import { changeRow, type Held } from "./stored.js";

const MOST_WRONG = 10;

/** Strangers who guess must not lock the user out of their usual place, so it has a count of its own. */
async function counterFor(tx: Db, { user }: Held, address: string): Promise<"wrong" | "familiar_wrong"> {
  const last = await tx
    .selectFrom("narthex_email_code_logins")
    .select("address")
    .where("user_id", "=", user?.id ?? 0)
    .executeTakeFirst();
  return last?.address === familiarForm(address) ? "familiar_wrong" : "wrong";
}

export async function rememberPlace(tx: Db, user_id: number, from: string): Promise<void> {
  await forgetPlace(tx, user_id);
  const address = familiarForm(from);
  if (address !== null) await tx.insertInto("narthex_email_code_logins").values({ user_id, address }).execute();
}

export async function forgetPlace(tx: Db, userId: number): Promise<void> {
  await tx.deleteFrom("narthex_email_code_logins").where("user_id", "=", userId).execute();
}

/**
 * Compares a code under the email's lock, so that guesses which come at once count each. Gives the address that the
 * right code was sent to. The caller must commit a wrong guess. Over the limit it throws, for the right code too.
 */
export async function guessCode(
  context: Context,
  tx: Db,
  held: Held,
  code: string,
  address: string,
): Promise<string | undefined> {
  const { row } = held;
  const now = context.clock();
  const counter = await counterFor(tx, held, address);
  const since = row[`${counter}_since`];
  const wrong = Math.abs(now - since) < HOUR ? row[counter] : 0;
  if (wrong >= MOST_WRONG) throw rateLimitError(since + HOUR - now);

  const recipient = await recipientOf(context, tx, held);
  const right = codeOfSeed(await codeKey(context, tx), row.seed ?? "", recipient);
  const matches = timingSafeEqual(Buffer.from(sha256(code)), Buffer.from(sha256(right)));
  if (matches && isLive(row, now) && !held.user?.is_service) return recipient;
  await changeRow(tx, row)
    .set({ [counter]: wrong + 1, [`${counter}_since`]: wrong === 0 ? now : since })
    .execute();
  return undefined;
}
