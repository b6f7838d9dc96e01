import type { Actor } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { BAD_TOKEN } from "../../core/gate/check.js";
import { needing, standingOf, unmetFor } from "../../core/gate/conditions.js";
import { hasRoles } from "../../core/gate/reach.js";
import { confirmLogin } from "../../core/logins/confirm.js";
import { holdOrg, lockUsers, noSuchOrg } from "../../core/orgs/hold.js";
import { findMembership, type Membership } from "../../core/orgs/members.js";
import { roleHas } from "../../core/orgs/roles.js";
import type { OrgRow } from "../../core/orgs/tables.js";
import { type Caller, confirmActor, holdCaller } from "../../core/tokens/caller.js";
import { findTokenRow } from "../../core/tokens/find.js";
import type { Giver } from "../../core/tokens/hand-on.js";
import { errorOf, NarthexError } from "../../platform/errors.js";
import type { Db } from "../../platform/storage/store.js";

// The one way by which a caller reaches an organisation. Every route and page of a member goes through here.

export type OrgAbility = "org:manage" | "org:members" | "org:keys";

/** A user who acts, with the password that confirms their login if they gave one. */
export interface AsMember {
  readonly caller: Caller;
  readonly password?: string | undefined;
}

/** The installation's owner is bound by no role. */
export type Who = AsMember | { readonly owner: Actor };

/** A caller, with their role in the organisation concerned. */
export interface ActingMember extends Giver {
  readonly role: string;
}

/** What a change is given, with all of it locked. */
export interface Held {
  readonly actor: Actor;
  readonly org: OrgRow;
  /** Undefined for the owner. */
  readonly member: ActingMember | undefined;
}

export interface Demand {
  /** Left out where any member may. */
  readonly needs?: OrgAbility | undefined;
  readonly confirmed?: boolean;
  /** A user to lock besides the caller. */
  readonly other?: number;
}

export function requireRoles({ token }: Giver): void {
  if (hasRoles(token)) return;
  throw new NarthexError("FORBIDDEN", "Organisations take the token or session that a login gave, unrestricted.");
}

/** The caller, for what only reads. */
export async function readCaller({ store: { read } }: Context, { userId, tokenId }: Caller): Promise<Giver> {
  const user = await read.selectFrom("users").selectAll().where("id", "=", userId).executeTakeFirst();
  const token = await findTokenRow(read, tokenId);
  if (!user || !token) throw errorOf(BAD_TOKEN);
  requireRoles({ user, token });
  return { user, token };
}

/** Throws unless this caller is a member whose role has the ability. */
export async function judge(
  { settings, clock }: Context,
  db: Db,
  giver: Giver,
  orgId: number,
  needs: OrgAbility | undefined,
): Promise<Membership> {
  requireRoles(giver);
  const membership = await findMembership(db, orgId, giver.user.id);
  if (!membership) throw noSuchOrg();
  if (!needs) return membership;
  if (!roleHas(settings, membership.role, needs)) {
    throw new NarthexError("FORBIDDEN", `Your role in this organisation lacks the ability ${needs}.`);
  }
  const need = unmetFor(settings, standingOf(giver.user, giver.token, clock()), needs);
  if (need) throw errorOf(needing(needs, need));
  return membership;
}

/** As `judge`, outside a write. */
export async function requireMember(
  context: Context,
  caller: Caller,
  orgId: number,
  needs?: OrgAbility,
): Promise<Membership> {
  return judge(context, context.store.read, await readCaller(context, caller), orgId, needs);
}

/** A context whose writes begin by locking these users in order, before anything else in them locks the caller. */
function lockingFirst(context: Context, ids: readonly number[]): Context {
  const { store } = context;
  const write = <T>(work: (tx: Db) => Promise<T>): Promise<T> =>
    store.write(async (tx) => {
      await lockUsers(tx, ids);
      return work(tx);
    });
  return { ...context, store: { ...store, write } };
}

/** Runs a member's change. They are judged twice: before a password is tried or a lock taken, and under the locks. */
export async function changeAsMember<T>(
  context: Context,
  { caller, password }: AsMember,
  orgId: number,
  { needs, confirmed, other }: Demand,
  change: (tx: Db, held: Held & { readonly member: ActingMember }) => Promise<T>,
): Promise<T> {
  await requireMember(context, caller, orgId, needs);
  const ordered = other === undefined ? context : lockingFirst(context, [caller.userId, other]);
  async function run(tx: Db, giver: Giver): Promise<T> {
    const org = await holdOrg(tx, orgId);
    const { role } = await judge(context, tx, giver, orgId, needs);
    return change(tx, { actor: caller, org, member: { ...giver, role } });
  }
  if (!confirmed) return ordered.store.write(async (tx) => run(tx, await holdCaller(context, tx, caller)));
  return (await confirmLogin(ordered, caller, password))((tx, user, token) => run(tx, { user, token }));
}

/** Runs a change by a member or by the owner. */
export function changeOrg<T>(
  context: Context,
  who: Who,
  orgId: number,
  demand: Demand,
  change: (tx: Db, held: Held) => Promise<T>,
): Promise<T> {
  if ("caller" in who) return changeAsMember(context, who, orgId, demand, change);
  return context.store.write(async (tx) => {
    if (demand.other !== undefined) await lockUsers(tx, [demand.other]);
    const org = await holdOrg(tx, orgId);
    await confirmActor(context, tx, who.owner);
    return change(tx, { actor: who.owner, org, member: undefined });
  });
}
