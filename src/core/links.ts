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
import { findUserByEmail, lockUser } from "./users/user.js";

/** Whether the same link is waiting in the queue, or went out less than a minute before this one was asked for. */
async function isRepeat(tx: Db, mail: MailRow, userId: number, address: string, now: number): Promise<boolean> {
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
    .where("send_at", ">", now + LEASE)
    .executeTakeFirstOrThrow();
  // Its last attempt may have left a link that never arrived, so this one must go out in its place.
  if (numDeletedRows > 0) return false;
  const sent = tx
    .selectFrom("links")
    .select("created_at")
    .where((row) => row.and({ user_id: userId, purpose: mail.kind as LinkPurpose, address }))
    .where("created_at", ">", mail.created_at - MINUTE);
  return (await queued.unionAll(sent).limit(1).executeTakeFirst()) !== undefined;
}

/** A link is made when its mail is sent, so that no queued row holds one. */
function linkDrafter({ clock, settings }: Context, publicUrl: string): LinkDrafter {
  return async (tx, mail) => {
    const purpose = mail.kind as LinkPurpose;
    const userId = mail.user_id ?? (await findUserByEmail(tx, mail.address))?.id;
    const user = userId === undefined ? undefined : await lockUser(tx, userId);
    if (!user || !wantsLink(user, purpose, mail.address)) return undefined;

    // A reset goes to the account's own spelling, never to a look-alike that the requester typed.
    const to = purpose === "reset-password" ? user.email : mail.address;
    if (mail.attempts === 0 && (await isRepeat(tx, mail, user.id, to, clock()))) return undefined;
    return {
      to,
      language: user.language,
      async makeLink() {
        const secret = randomSecret();
        const now = clock();
        await tx
          .insertInto("links")
          .values({
            hash: sha256(secret),
            user_id: user.id,
            purpose,
            address: to,
            created_at: now,
            expires_at: now + LINK_LIFETIME[purpose],
          })
          .execute();
        return { kind: purpose, url: linkUrl(settings, publicUrl, purpose, secret), secret };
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

/** Looks at a link without using it up. */
export function findLink({ clock, store }: Parts, purpose: LinkPurpose, secret: string, db: Db = store.read) {
  return db
    .selectFrom("links")
    .select(["user_id", "address"])
    .where("hash", "=", sha256(secret))
    .where("purpose", "=", purpose)
    .where("expires_at", ">", clock())
    .executeTakeFirst();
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
  const used =
    user && (await tx.deleteFrom("links").where("hash", "=", sha256(secret)).returning("hash").executeTakeFirst());
  if (!used || !wantsLink(user, purpose, link.address)) throw deadLink();
  // Or a banned user could move away, and register the banned address anew.
  if (user.banned_at !== null) throw errorOf(BANNED);
  return { user, address: link.address };
}

export async function pruneLinks({ clock, store }: Parts): Promise<void> {
  const now = clock();
  const any = await store.read.selectFrom("links").select("hash").where("expires_at", "<=", now).limit(1).execute();
  if (any.length > 0) await store.write((tx) => tx.deleteFrom("links").where("expires_at", "<=", now).execute());
}
