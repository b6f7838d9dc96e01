import type { Context } from "../../core/context.js";
import { unexpired } from "../../core/invitations/stored.js";
import { findAccountByEmail } from "../../core/users/user.js";
import { NarthexError } from "../../platform/errors.js";
import type { CodeRequest } from "../../platform/mail/queue.js";
import { queueMail } from "../../platform/mail/queue.js";
import type { Draft } from "../../platform/mail/sender.js";
import { randomSecret } from "../../platform/secrets.js";
import { emailKey, newEmail } from "../../platform/shapes/email.js";
import { Fault } from "../../platform/shapes/fields.js";
import type { MailRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { MINUTE } from "../../platform/time.js";
import { codeKey, codeOfSeed, isLive, recipientOf, withPlainDomain } from "./code.js";
import { CODE_MAIL, changeRow, endCode, holdEmail } from "./stored.js";

/**
 * Queues the mail with an email's code. It does the same for every email: mail that nobody should get is dropped when
 * its turn comes. Asking again sends the same code, so a stranger cannot spoil the one that its owner is typing.
 */
export function requestCode(context: Context, typed: string, language: string | null): Promise<void> {
  const email = withPlainDomain(typed);
  return context.store.write(async (tx) => {
    // Without the key no mail could be written, and the caller should know.
    await codeKey(context, tx);
    const { user, row } = await holdEmail(context, tx, email);
    const now = context.clock();
    const live = isLive(row, now);
    if (live && Math.abs(now - row.mailed_at) < MINUTE) return;
    // It takes the place of a mail that still waits, so each email has one at most.
    await endCode(tx, row);
    const code = live ? { seed: row.seed } : { seed: randomSecret(), made_at: now, address: email };
    await changeRow(tx, row)
      .set({ ...code, mailed_at: now })
      .execute();
    const request = { language, couldSignUp: await couldSignUp(context, tx, email) };
    await queueMail(context, tx, { kind: CODE_MAIL, to: email, userId: user?.id ?? null, request });
  });
}

/** Whether a code could make an account for this email. An organisation's invitation will still need its token. */
async function couldSignUp(context: Context, db: Db, email: string): Promise<boolean> {
  const { registration, orgInvitationsSignUp } = context.settings;
  if (newEmail.read(email, { textual: false, input: {} }) instanceof Fault) return false;
  if (registration === "open") return true;
  const invitations = unexpired(context, db).select("id").where("email_key", "=", emailKey(email)).limit(1);
  return (await (orgInvitationsSignUp ? invitations : invitations.where("org_id", "is", null)).execute()).length > 0;
}

export async function draftCode(context: Context, tx: Db, mail: MailRow): Promise<Draft | undefined> {
  const row = await tx
    .selectFrom("narthex_email_codes")
    .selectAll()
    .where("email_key", "=", mail.address_key)
    .executeTakeFirst();
  if (!row?.seed || !isLive(row, context.clock())) return undefined;
  const user = await findAccountByEmail(tx, row.address);
  const to = await recipientOf(context, tx, { user, row });
  const request = JSON.parse(mail.params ?? "{}") as CodeRequest;
  if (user ? user.is_service : !request.couldSignUp) return undefined;
  // A missing key has been logged. It must not stop the mail that waits behind this one.
  const key = await codeKey(context, tx).catch((error: unknown) => {
    if (!(error instanceof NarthexError)) throw error;
  });
  if (!key) return undefined;
  const code = codeOfSeed(key, row.seed, to);
  return {
    to,
    language: user?.language ?? request.language,
    // Every attempt carries the same code, so a refused one has nothing to take back.
    makeLink: async () => ({ kind: CODE_MAIL, code, secret: code, cancel: async () => undefined }),
  };
}
