import type { Expression, SqlBool } from "kysely";
import { sql } from "kysely";
import { NarthexError, notFound } from "../../platform/errors.js";
import { queueMail } from "../../platform/mail/queue.js";
import { emailKey } from "../../platform/shapes/email.js";
import { type Page, type PageRequest, readPage } from "../../platform/storage/page.js";
import type { Db } from "../../platform/storage/store.js";
import { DAY } from "../../platform/time.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import { detailsOf, type InvitationRow, unexpired } from "./stored.js";

// Sending, listing and withdrawing. The caller has decided that the actor may.

export const INVITATION_LIFETIME = 7 * DAY;

export type NewInvitation = { readonly email: string; readonly language?: string | null | undefined } & (
  | { readonly abilities: readonly string[] }
  | { readonly orgId: number; readonly role: string; readonly senderId: number }
);

/** `orgId` is null for the owner's invitations. */
function sentBy(orgId: number | null): Expression<SqlBool> {
  return orgId === null ? sql`org_id is null` : sql`org_id = ${orgId}`;
}

/** Withdraws the invitations that match, and gives their number. Their links stop working, and unsent mail stays so. */
export async function withdrawInvitations(
  context: Pick<Context, "clock">,
  tx: Db,
  actor: Actor,
  which: Expression<SqlBool>,
  reason: string,
): Promise<number> {
  const deleted = await tx.deleteFrom("narthex_invitations").where(which).returningAll().execute();
  const open = deleted.filter((row) => row.expires_at > context.clock());
  const events = open.map((row) => ({
    event: "invitation.withdrawn" as const,
    userId: row.sender_id,
    details: { ...detailsOf(row), reason },
  }));
  await audit(context, tx, actor, events);
  return open.length;
}

/** Throws `NOT_FOUND` unless this organisation, or with null the owner, has such an open invitation. */
export async function withdrawInvitation(
  context: Pick<Context, "clock">,
  tx: Db,
  actor: Actor,
  orgId: number | null,
  id: number,
): Promise<void> {
  const which = sql<SqlBool>`id = ${id} and ${sentBy(orgId)}`;
  if ((await withdrawInvitations(context, tx, actor, which, "withdrawn")) === 0) throw notFound("Invitation");
}

/** Stores an invitation and queues its mail. It replaces the one that the same organisation, or the owner, sent before. */
export async function sendInvitation(
  context: Pick<Context, "clock">,
  tx: Db,
  actor: Actor,
  invitation: NewInvitation,
): Promise<InvitationRow> {
  const { email, language = null } = invitation;
  const email_key = emailKey(email);
  const terms =
    "orgId" in invitation
      ? { org_id: invitation.orgId, role: invitation.role, sender_id: invitation.senderId }
      : { org_id: null, abilities: invitation.abilities.length > 0 ? JSON.stringify(invitation.abilities) : null };
  await withdrawInvitations(context, tx, actor, sql`email_key = ${email_key} and ${sentBy(terms.org_id)}`, "replaced");

  const now = context.clock();
  const row = await tx
    .insertInto("narthex_invitations")
    .values({ ...terms, email, email_key, language, created_at: now, expires_at: now + INVITATION_LIFETIME })
    .onConflict((on) => on.doNothing())
    .returningAll()
    .executeTakeFirst();
  if (!row) throw new NarthexError("CONFLICT", "Another request has just invited this email.");
  await audit(context, tx, actor, { event: "invitation.sent", userId: row.sender_id, details: detailsOf(row) });
  await queueMail(context, tx, { kind: "invitation", to: email, userId: null, invitationId: row.id });
  return row;
}

/** The open invitations of an organisation, or with null the owner's, newest first. */
export function listInvitations<T>(
  context: Pick<Context, "clock" | "store">,
  orgId: number | null,
  page: PageRequest,
  present: (row: InvitationRow) => T,
): Promise<Page<T>> {
  const { scan } = context.store;
  const matching = unexpired(context, scan).where(sentBy(orgId));
  return readPage(
    { table: "narthex_invitations", matching, rows: scan.selectFrom("narthex_invitations").selectAll(), present },
    page,
  );
}
