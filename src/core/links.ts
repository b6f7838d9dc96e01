import { errorOf, invalidField, NarthexError } from "../platform/errors.js";
import { createSender, LEASE, type LinkDrafter } from "../platform/mail/sender.js";
import type { MailedWay } from "../platform/mail/templates.js";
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
import { emailTaken, findAccountByEmail, findUserByEmail, lockUser } from "./users/user.js";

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
    if (!user || (await faultOfLink(tx, user, purpose, mail.address))) return undefined;

    // A reset goes to the account's own spelling, never to a look-alike that the requester typed.
    const to = purpose === "reset-password" ? user.email : mail.address;
    if (mail.attempts === 0 && (await isRepeat(context, tx, mail, user.id, to))) return undefined;
    const kind = isMove(user, to) ? "verify-new-email" : purpose;
    return {
      to,
      kind,
      language: user.language,
      async makeLink() {
        const secret = randomSecret();
        await LINKS[purpose].save(context, tx, secret, user.id, { address: to });
        const url = linkUrl(context.settings, publicUrl, purpose, secret);
        return { kind, url, secret, cancel: (tx) => LINKS[purpose].use(tx, { hash: sha256(secret) }) };
      },
    };
  };
}

/** Gives the job that sends all mail that is due, links included. */
export function mailJob(context: Context, publicUrl: string): (stopped: AbortSignal) => Promise<void> {
  const draftLink = linkDrafter(context, publicUrl);
  return createSender(context, publicUrl, (tx, mail) => {
    const ofFeature = context.features.find(({ mails }) => mails?.[mail.kind])?.mails?.[mail.kind];
    return ofFeature ? ofFeature(context, tx, mail, publicUrl) : draftLink(tx, mail);
  });
}

type Parts = Pick<Context, "clock" | "store">;

export const linkSecret: Field<string> = text({ max: 255 });

export function deadLink(): Error {
  return invalidField("token", "This link has expired or has been used. Ask for a new one.", { code: "expired" });
}

export function isDeadLink(error: unknown): boolean {
  return error instanceof NarthexError && error.reasons?.token?.[0]?.code === "expired";
}

/** Whether a link to this address would move the account there. */
export function isMove(user: UserRow, address: string): boolean {
  return emailKey(address) !== user.email_key;
}

/** Why a link of this purpose to this address cannot work now. Mailing, checking and using one all ask this. */
async function faultOfLink(db: Db, user: UserRow, purpose: LinkPurpose, address: string): Promise<Error | undefined> {
  const moves = isMove(user, address);
  const verifies = moves ? address === user.pending_email : user.email_verified_at === null;
  if (purpose === "reset-password" ? moves : !verifies) return deadLink();
  // Or a banned user could move away, and register the banned address anew.
  if (user.banned_at !== null) return errorOf(BANNED);
  return moves && (await findAccountByEmail(db, address)) ? emailTaken() : undefined;
}

/** Each holds the address that it was mailed to. */
export const LINKS: Record<LinkPurpose, OneTimeSecrets<{ address: string }>> = {
  "verify-email": new OneTimeSecrets("verify-email", LINK_LIFETIME["verify-email"]),
  "reset-password": new OneTimeSecrets("reset-password", LINK_LIFETIME["reset-password"]),
};

export interface Link {
  readonly user: UserRow;
  /** Where it was mailed to. */
  readonly address: string;
}

function readUser(db: Db, id: number): Promise<UserRow | undefined> {
  return db.selectFrom("users").selectAll().where("id", "=", id).executeTakeFirst();
}

async function workingLink(
  context: Parts,
  db: Db,
  purpose: LinkPurpose,
  secret: string,
  userOf: typeof readUser,
): Promise<Link> {
  const link = await LINKS[purpose].find(context, db, secret);
  const user = link && (await userOf(db, link.userId as number));
  if (!user) throw deadLink();
  const fault = await faultOfLink(db, user, purpose, link.payload.address);
  if (fault) throw fault;
  return { user, address: link.payload.address };
}

/** Looks at a link without using it up. Throws what using it would throw. */
export function checkLink(context: Parts, purpose: LinkPurpose, secret: string): Promise<Link> {
  return workingLink(context, context.store.read, purpose, secret, readUser);
}

/** What a reset came to, for its last page. */
export interface LinkOutcome {
  readonly ended?: readonly MailedWay[];
  /** Set if the account had no password before. */
  readonly isFirst?: boolean;
}

/** So that a page can answer a double tap or a reload. Like any secret of the user, recovery ends one. */
const JUST_USED = new OneTimeSecrets<LinkOutcome>("used-link", 10 * MINUTE);

/** Uses a link up, and does what it is for under its user's lock. */
export function useLink(
  context: Parts,
  purpose: LinkPurpose,
  secret: string,
  act: (tx: Db, link: Link) => Promise<LinkOutcome | undefined>,
): Promise<void> {
  return context.store.write(async (tx) => {
    const link = await workingLink(context, tx, purpose, secret, lockUser);
    if (!(await LINKS[purpose].use(tx, { hash: sha256(secret) }))) throw deadLink();
    const outcome = await act(tx, link);
    await JUST_USED.save(context, tx, `${purpose}:${secret}`, link.user.id, outcome ?? {});
  });
}

export interface UsedLink {
  readonly user: UserRow;
  readonly hash: string;
  readonly outcome: LinkOutcome;
  /** Makes it a dead link like any other. */
  forget(): Promise<unknown>;
}

/** Gives a link that did its work in the last ten minutes. */
export async function findUsedLink(
  context: Parts,
  purpose: LinkPurpose,
  secret: string,
): Promise<UsedLink | undefined> {
  const { store } = context;
  const used = await JUST_USED.find(context, store.read, `${purpose}:${secret}`);
  const user = used && (await readUser(store.read, used.userId as number));
  return (
    user && { user, hash: used.hash, outcome: used.payload, forget: () => store.write((tx) => JUST_USED.use(tx, used)) }
  );
}
