import { errorOf, invalidField } from "../platform/errors.js";
import { createSender, LEASE, type LinkDrafter } from "../platform/mail/sender.js";
import { LINK_LIFETIME, linkUrl } from "../platform/mail/templates.js";
import { randomSecret, sha256 } from "../platform/secrets.js";
import { emailKey } from "../platform/shapes/email.js";
import { type Field, text } from "../platform/shapes/fields.js";
import type { LinkPurpose, MailRow, UserRow } from "../platform/storage/schema.js";
import type { Db } from "../platform/storage/store.js";
import { MINUTE } from "../platform/time.js";
import type { Context } from "./context.js";
import { BANNED } from "./gate/check.js";
import { OneTimeSecrets } from "./one-time.js";
import { findUserByEmail, lockUser } from "./users/user.js";

/** Whether the same link is waiting in the queue, or went out less than a minute before this one was asked for. */
async function isRepeat(context: Parts, tx: Db, mail: MailRow, userId: number, address: string): Promise<boolean> {
  const queued = tx
    .selectFrom("mail_queue")
    .select("created_at")
    .where((row) => row.and({ address_key: mail.address_key, kind: mail.kind }))
    .where((row) => row("user_id", "is", null).or("user_id", "=", userId))
    .where("id", "<", mail.id);
  // One that has failed so often that its next try is far off gives way: the set-up may have been mended since.
  const { numDeletedRows } = await tx
    .deleteFrom("mail_queue")
    .where("id", "in", queued.clearSelect().select("id"))
    .where("send_at", ">", context.clock() + LEASE)
    .executeTakeFirstOrThrow();
  // Its last attempt may have left a link that never arrived, so this one must go out in its place.
  if (numDeletedRows > 0) return false;
  if (await queued.limit(1).executeTakeFirst()) return true;
  const sent = await LINKS[mail.kind as LinkPurpose].of(context, tx, userId);
  return sent.some(({ payload, createdAt }) => payload.address === address && createdAt > mail.created_at - MINUTE);
}

/** A link is made when its mail is sent, so that no queued row holds one. */
function linkDrafter(context: Context, publicUrl: string): LinkDrafter {
  return async (tx, mail) => {
    const purpose = mail.kind as LinkPurpose;
    const userId = mail.user_id ?? (await findUserByEmail(tx, mail.address))?.id;
    const user = userId === undefined ? undefined : await lockUser(tx, userId);
    if (!user || !wantsLink(user, purpose, mail.address)) return undefined;

    // A reset goes to the account's own spelling, never to a look-alike that the requester typed.
    const to = purpose === "reset-password" ? user.email : mail.address;
    if (mail.attempts === 0 && (await isRepeat(context, tx, mail, user.id, to))) return undefined;
    return {
      to,
      language: user.language,
      async makeLink() {
        const secret = randomSecret();
        await LINKS[purpose].save(context, tx, secret, user.id, { address: to });
        const url = linkUrl(context.settings, publicUrl, purpose, secret);
        return { kind: purpose, url, secret, cancel: (tx) => LINKS[purpose].use(tx, { hash: sha256(secret) }) };
      },
    };
  };
}

/** Gives the job that sends all mail that is due, links included. */
export function mailJob(context: Context, publicUrl: string): (stopped: AbortSignal) => Promise<void> {
  return createSender(context, publicUrl, linkDrafter(context, publicUrl));
}

type Parts = Pick<Context, "clock" | "store">;

export const linkSecret: Field<string> = text({ max: 255 });

export function deadLink(): Error {
  return invalidField("token", "This link has expired or has been used. Ask for a new one.", { code: "expired" });
}

/** Whether the account still wants a link of this purpose at this address. */
export function wantsLink(user: UserRow, purpose: LinkPurpose, address: string): boolean {
  const own = emailKey(address) === user.email_key;
  if (purpose === "reset-password") return own;
  return own ? user.email_verified_at === null : address === user.pending_email;
}

/** Each holds the address that it was mailed to. */
export const LINKS: Record<LinkPurpose, OneTimeSecrets<{ address: string }>> = {
  "verify-email": new OneTimeSecrets("verify-email", LINK_LIFETIME["verify-email"]),
  "reset-password": new OneTimeSecrets("reset-password", LINK_LIFETIME["reset-password"]),
};

/** Looks at a link without using it up. */
export async function findLink(
  context: Parts,
  purpose: LinkPurpose,
  secret: string,
  db: Db = context.store.read,
): Promise<{ hash: string; user_id: number; address: string } | undefined> {
  const link = await LINKS[purpose].find(context, db, secret);
  return link && { hash: link.hash, user_id: link.userId as number, address: link.payload.address };
}

/** Uses a link up, and locks its user. */
export async function useLink(
  context: Parts,
  tx: Db,
  purpose: LinkPurpose,
  secret: string,
): Promise<{ user: UserRow; address: string }> {
  const link = await findLink(context, purpose, secret, tx);
  const user = link && (await lockUser(tx, link.user_id));
  const used = user && (await LINKS[purpose].use(tx, link));
  if (!used || !wantsLink(user, purpose, link.address)) throw deadLink();
  // Or a banned user could move away, and register the banned address anew.
  if (user.banned_at !== null) throw errorOf(BANNED);
  return { user, address: link.address };
}
