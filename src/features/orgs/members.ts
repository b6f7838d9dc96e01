import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { abilitiesOfRole } from "../../core/gate/reach.js";
import { findOrg, holdOrg, lockUsers, noSuchOrg } from "../../core/orgs/hold.js";
import {
  alreadyMember,
  askBeforeJoin,
  insertMember,
  type NewMember,
  requirePass,
  retryingJoin,
} from "../../core/orgs/join.js";
import { findMembership, membershipsOf } from "../../core/orgs/members.js";
import { firstRole, mayManage } from "../../core/orgs/roles.js";
import { confirmActor } from "../../core/tokens/caller.js";
import { requireGivable } from "../../core/tokens/hand-on.js";
import { holdPerson, presentUser } from "../../core/users/user.js";
import { NarthexError, notFound } from "../../platform/errors.js";
import { hasOrgs } from "../../platform/settings/groups/orgs.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { type ActingMember, changeOrg, type Who } from "./access.js";
import { getMember, type Member } from "./list.js";
import { afterLoss } from "./loss.js";

/** Throws unless a member may take this role from somebody. */
export function requireAbove({ settings }: Context, member: { readonly role: string }, role: string): void {
  if (mayManage(settings, member.role, role)) return;
  const why =
    role === firstRole(settings) ? "only somebody who holds it can" : "it has an ability that your own role lacks";
  throw new NarthexError("FORBIDDEN", `You cannot give or take the role ${role}: ${why}.`);
}

/** Throws unless a member may give this role, with the login that they have. */
export function requireGivableRole(context: Context, member: ActingMember, role: string): void {
  requireAbove(context, member, role);
  requireGivable(context, member, abilitiesOfRole(context.settings, role), member.role);
}

/** Whether the organisation would be left without a holder of the first role, if this member lost theirs. */
export async function isLastHolder(
  { settings }: Context,
  db: Db,
  orgId: number,
  { user_id, role }: Pick<Member, "user_id" | "role">,
): Promise<boolean> {
  return role === firstRole(settings) && isAloneInRole(db, orgId, user_id, role);
}

async function isAloneInRole(db: Db, orgId: number, userId: number, role: string): Promise<boolean> {
  const holders = db
    .selectFrom("narthex_org_members")
    .select("id")
    .where("org_id", "=", orgId)
    .where("role", "=", role);
  return !(await holders.where("user_id", "!=", userId).limit(1).executeTakeFirst());
}

async function keepOneHolder(
  context: Context,
  tx: Db,
  orgId: number,
  member: Pick<Member, "user_id" | "role">,
): Promise<void> {
  if (!(await isLastHolder(context, tx, orgId, member))) return;
  throw new NarthexError(
    "CONFLICT",
    `Organisation ${orgId} would have no member with the role ${member.role}. Give that role to another member first, or delete the organisation.`,
  );
}

function isSelf(who: Who, userId: number): boolean {
  return "caller" in who && who.caller.userId === userId;
}

/** The owner adds a member, who needs no invitation. */
export async function addMember(context: Context, actor: Actor, member: NewMember): Promise<Member> {
  const { store } = context;
  const { orgId, userId, role } = member;
  const org = await findOrg(store.read, orgId);
  if (!org) throw noSuchOrg();
  const user = await store.read.selectFrom("users").selectAll().where("id", "=", userId).executeTakeFirst();
  if (!user) throw notFound("User");
  if (await findMembership(store.read, orgId, userId)) throw alreadyMember();
  const join = { org: { id: org.id, name: org.name }, user: presentUser(user), role };
  return retryingJoin(async () => {
    const pass = await askBeforeJoin(context, join, { address: actor.address });
    return store.write(async (tx) => {
      await holdPerson(tx, userId);
      await holdOrg(tx, orgId);
      await confirmActor(context, tx, actor);
      await requirePass(tx, pass);
      await insertMember(context, tx, actor, member);
      return getMember(tx, orgId, userId);
    });
  });
}

export function setRole(context: Context, who: Who, { orgId, userId, role }: NewMember): Promise<Member> {
  const demand = { needs: "org:members", confirmed: !isSelf(who, userId), other: userId } as const;
  return changeOrg(context, who, orgId, demand, async (tx, { actor, org, member }) => {
    const before = await getMember(tx, orgId, userId);
    if (member) {
      requireAbove(context, member, before.role);
      requireGivableRole(context, member, role);
    }
    if (role === before.role) return before;
    await keepOneHolder(context, tx, orgId, before);
    await tx
      .updateTable("narthex_org_members")
      .set({ role })
      .where("org_id", "=", orgId)
      .where("user_id", "=", userId)
      .execute();
    const details = { org_id: orgId, role, previous_role: before.role };
    await audit(context, tx, actor, { event: "member.changed", userId, details });
    await afterLoss(context, tx, actor, { org, userId, before: before.role, now: role });
    return { ...before, role };
  });
}

/** For the owner: gives a user a role, and adds them first if they are no member. */
export async function putMember(context: Context, owner: Actor, member: NewMember): Promise<Member> {
  const isMember = await findMembership(context.store.read, member.orgId, member.userId);
  return isMember ? setRole(context, { owner }, member) : addMember(context, owner, member);
}

async function endMembership(
  context: Context,
  tx: Db,
  actor: Actor,
  org: { id: number; name: string },
  { user_id: userId, role }: Pick<Member, "user_id" | "role">,
  reason: "left" | "removed" | "user.deleted",
): Promise<void> {
  await keepOneHolder(context, tx, org.id, { user_id: userId, role });
  await tx.deleteFrom("narthex_org_members").where("org_id", "=", org.id).where("user_id", "=", userId).execute();
  await audit(context, tx, actor, { event: "member.removed", userId, details: { org_id: org.id, role, reason } });
  await afterLoss(context, tx, actor, { org, userId, before: role, now: null });
}

/** Any member may remove themselves. */
export function removeMember(context: Context, who: Who, orgId: number, userId: number): Promise<void> {
  const leaves = isSelf(who, userId);
  const demand = { needs: leaves ? undefined : "org:members", confirmed: !leaves, other: userId } as const;
  return changeOrg(context, who, orgId, demand, async (tx, { actor, org, member }) => {
    const target = await getMember(tx, orgId, userId);
    if (member && !leaves) requireAbove(context, member, target.role);
    await endMembership(context, tx, actor, org, target, leaves ? "left" : "removed");
  });
}

/** Takes a locked user whose account is being deleted out of their organisations, or throws. */
export async function leaveAll(context: Context, tx: Db, user: UserRow, actor: Actor): Promise<void> {
  // Deleted ones too, since their rows may be being cleared.
  const theirs = tx.selectFrom("narthex_org_members").select("org_id").where("user_id", "=", user.id);
  const orgs = tx.selectFrom("narthex_orgs").select("account_id").where("id", "in", theirs);
  const locked = await orgs.orderBy("id").forNoKeyUpdate().execute();
  // A key forgets its maker when they are deleted, even one of an organisation that they left long ago.
  const made = tx.selectFrom("narthex_api_keys").select("user_id as account_id").where("made_by", "=", user.id);
  const accounts = [...locked, ...(await made.where("org_id", "is not", null).execute())];
  await lockUsers(
    tx,
    accounts.flatMap(({ account_id }) => account_id ?? []),
  );
  // A command or a script may run without the server's roles, and then cannot tell which is the first.
  const isBlind = !hasOrgs(context.settings) && (actor.type === "cli" || actor.type === "library");
  for (const org of await membershipsOf(tx, user.id)) {
    if (isBlind && (await isAloneInRole(tx, org.id, user.id, org.role))) {
      throw new NarthexError(
        "CONFLICT",
        `Only this user has the role ${org.role} in organisation ${org.id}. Set NARTHEX_ORG_ROLES or orgRoles as the server has it, and try again.`,
      );
    }
    await endMembership(context, tx, actor, org, { user_id: user.id, role: org.role }, "user.deleted");
  }
}
