import type { Context } from "../../core/context.js";
import { listInvitations, sendInvitation, withdrawInvitation } from "../../core/invitations/send.js";
import {
  type InvitationRow,
  type OrgInvitationRow,
  type OrgInvitations,
  unexpired,
} from "../../core/invitations/stored.js";
import { findOrg, lockOrg } from "../../core/orgs/hold.js";
import { alreadyMember, insertMember } from "../../core/orgs/join.js";
import { findMembership } from "../../core/orgs/members.js";
import { canStillGive } from "../../core/orgs/roles.js";
import type { Caller } from "../../core/tokens/caller.js";
import { findUserByEmail } from "../../core/users/user.js";
import { rateLimitError } from "../../platform/limits/limiter.js";
import { emailKey } from "../../platform/shapes/email.js";
import * as shape from "../../platform/shapes/shape.js";
import type { Page, PageRequest } from "../../platform/storage/page.js";
import type { Db } from "../../platform/storage/store.js";
import { formatTime } from "../../platform/time.js";
import { type ActingMember, type AsMember, changeAsMember, requireMember } from "./access.js";
import { requireVerified } from "./found.js";
import { requireAbove, requireGivableRole } from "./members.js";

export const orgInvitationShape = shape.named(
  "OrgInvitation",
  shape.object({
    id: shape.integer,
    email: shape.string,
    role: shape.string,
    invited_by: shape.integer,
    created_at: shape.time,
    expires_at: shape.time,
  }),
);

export type OrgInvitation = shape.TypeOf<typeof orgInvitationShape>;

function present(row: InvitationRow): OrgInvitation {
  const { id, email, role, sender_id, created_at, expires_at } = row as OrgInvitationRow;
  return {
    id,
    email,
    role,
    invited_by: sender_id,
    created_at: formatTime(created_at),
    expires_at: formatTime(expires_at),
  };
}

export const orgInvitations: OrgInvitations = {
  holds: async (context, db, { org_id, sender_id, role }) =>
    (await canStillGive(context, db, org_id, sender_id, role)) ? findOrg(db, org_id) : undefined,
  lock: lockOrg,
  join: (context, tx, actor, user, { org_id, role }) =>
    insertMember(context, tx, actor, { orgId: org_id, userId: user.id, role }),
};

/** To withdraw or replace an invitation is to take its role away. */
async function requireAboveInvited(
  context: Context,
  tx: Db,
  member: ActingMember,
  which: { org_id: number } & ({ id: number } | { email_key: string }),
): Promise<void> {
  const open = await unexpired(context, tx)
    .select("role")
    .where((row) => row.and(which))
    .executeTakeFirst();
  if (open?.role) requireAbove(context, member, open.role);
}

/** The answer is the same whether or not the email has an account, unless that is a member. */
export async function invite(
  context: Context,
  who: AsMember,
  orgId: number,
  { email, role }: { email: string; role: string },
): Promise<OrgInvitation> {
  await requireMember(context, who.caller, orgId, "org:members");
  const { allowed, wait } = await context.limiter.take("org_invitation", who.caller.userId);
  if (!allowed) throw rateLimitError(wait);
  const demand = { needs: "org:members", confirmed: true } as const;
  return changeAsMember(context, who, orgId, demand, async (tx, { actor, member }) => {
    const { id: senderId, language } = member.user;
    requireVerified(member.user.email_verified_at !== null);
    requireGivableRole(context, member, role);
    await requireAboveInvited(context, tx, member, { org_id: orgId, email_key: emailKey(email) });
    const known = await findUserByEmail(tx, email);
    if (known && (await findMembership(tx, orgId, known.id))) throw alreadyMember();
    return present(await sendInvitation(context, tx, actor, { email, orgId, role, senderId, language }));
  });
}

export async function listOrgInvitations(
  context: Context,
  caller: Caller,
  orgId: number,
  page: PageRequest,
): Promise<Page<OrgInvitation>> {
  await requireMember(context, caller, orgId, "org:members");
  return listInvitations(context, orgId, page, present);
}

/** It takes no confirmation, so that nothing delays the end of a link that went to the wrong person. */
export function withdraw(context: Context, caller: Caller, orgId: number, id: number): Promise<void> {
  return changeAsMember(context, { caller }, orgId, { needs: "org:members" }, async (tx, { member }) => {
    await requireAboveInvited(context, tx, member, { org_id: orgId, id });
    await withdrawInvitation(context, tx, caller, orgId, id);
  });
}
