import { NarthexError, notFound, unavailable } from "../../platform/errors.js";
import { askHost, type Requester } from "../../platform/hooks.js";
import { countRows } from "../../platform/storage/page.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import { holdPerson, presentUser } from "../users/user.js";
import { findOrg, holdOrg, noSuchOrg } from "./hold.js";
import { findMembership, type Membership, MOST_MEMBERSHIPS, membershipRows } from "./members.js";

export interface NewMember {
  readonly orgId: number;
  readonly userId: number;
  readonly role: string;
}

/** Each attempt that fails does so because somebody else has joined. */
const MOST_ATTEMPTS = 100;

export function alreadyMember(): NarthexError {
  return new NarthexError("CONFLICT", "This user is already a member of the organisation.");
}

/** Adds a locked user to a locked organisation, without asking anybody. */
export async function insertMember(context: Context, tx: Db, actor: Actor, member: NewMember): Promise<void> {
  const { orgId: org_id, userId, role } = member;
  if (await findMembership(tx, org_id, userId)) throw alreadyMember();
  if ((await countRows(membershipRows(tx, userId))) >= MOST_MEMBERSHIPS) {
    throw new NarthexError("CONFLICT", `A user can be in ${MOST_MEMBERSHIPS} organisations. Leave one first.`);
  }
  await tx.insertInto("org_members").values({ org_id, user_id: userId, role, created_at: context.clock() }).execute();
  await audit(context, tx, actor, { event: "member.added", userId, details: { org_id, role } });
}

/** It differs from an earlier answer once somebody has joined since, and is still there. */
async function newestMember(db: Db, orgId: number): Promise<number> {
  const members = db.selectFrom("org_members").select("id").where("org_id", "=", orgId);
  return (await members.orderBy("id", "desc").limit(1).executeTakeFirst())?.id ?? 0;
}

/** Asks `beforeJoin`, and gives the newest member that the hook is sure to have seen. */
async function askToJoin({ store, hooks }: Context, member: NewMember, requester: Requester): Promise<number> {
  const { orgId, userId, role } = member;
  const newest = await newestMember(store.read, orgId);
  const org = await findOrg(store.read, orgId);
  if (!org) throw noSuchOrg();
  const user = await store.read.selectFrom("users").selectAll().where("id", "=", userId).executeTakeFirst();
  if (!user) throw notFound("User");
  if (await findMembership(store.read, orgId, userId)) throw alreadyMember();
  await askHost(hooks.beforeJoin, { org: { id: org.id, name: org.name }, user: presentUser(user), role }, requester);
  return newest;
}

/**
 * Makes a user a member. `beforeJoin` cannot run inside a write, so it is asked again if somebody else has joined
 * since it was asked. That is what lets it hold a limit on seats. `alongside` runs once, with the user and the
 * organisation locked, and throws to refuse.
 */
export async function joinOrg(
  context: Context,
  actor: Actor,
  member: NewMember,
  requester: Requester,
  alongside?: (tx: Db, user: UserRow) => Promise<unknown>,
): Promise<Membership> {
  const { orgId, userId, role } = member;
  for (let attempt = 0; attempt < MOST_ATTEMPTS; attempt++) {
    const seen = context.hooks.beforeJoin ? await askToJoin(context, member, requester) : Infinity;
    const joined = await context.store.write(async (tx) => {
      const user = await holdPerson(tx, userId);
      const { id, name } = await holdOrg(tx, orgId);
      if ((await newestMember(tx, orgId)) > seen) return undefined;
      await alongside?.(tx, user);
      await insertMember(context, tx, actor, member);
      return { id, name, role };
    });
    if (joined) return joined;
  }
  throw unavailable("Too many people are joining this organisation at once. Try again shortly.");
}
