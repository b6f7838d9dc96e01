import { NarthexError } from "../../platform/errors.js";
import { askHost, type Join, type Requester } from "../../platform/hooks.js";
import { countRows } from "../../platform/storage/page.js";
import type { Db } from "../../platform/storage/store.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import { findMembership, MOST_MEMBERSHIPS, membershipRows } from "./members.js";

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
  await tx
    .insertInto("narthex_org_members")
    .values({ org_id, user_id: userId, role, created_at: context.clock() })
    .execute();
  await audit(context, tx, actor, { event: "member.added", userId, details: { org_id, role } });
}

/** It differs from an earlier answer once somebody has joined since, and is still there. */
async function newestMember(db: Db, orgId: number): Promise<number> {
  const members = db.selectFrom("narthex_org_members").select("id").where("org_id", "=", orgId);
  return (await members.orderBy("id", "desc").limit(1).executeTakeFirst())?.id ?? 0;
}

// `beforeJoin` cannot run inside a write. So a join is tried again, and the hook asked again, if somebody else has
// joined since it was asked. That is what lets it hold a limit on seats.

/** What `beforeJoin` has allowed. */
export interface JoinPass {
  readonly orgId: number;
  /** The newest member that the hook is sure to have seen. */
  readonly seen: number;
}

class OthersJoined extends NarthexError {
  constructor() {
    super("UNAVAILABLE", "Too many people are joining this organisation at once. Try again shortly.", {
      retryAfter: 2,
    });
  }
}

/** Asks the host, who refuses by throwing. Call it before the write. */
export async function askBeforeJoin({ store, hooks }: Context, join: Join, requester: Requester): Promise<JoinPass> {
  const orgId = join.org.id;
  if (!hooks.beforeJoin) return { orgId, seen: Infinity };
  const seen = await newestMember(store.read, orgId);
  await askHost(hooks.beforeJoin, join, requester);
  return { orgId, seen };
}

/** Call it in the write, with the organisation locked. It throws what `retryingJoin` catches. */
export async function requirePass(tx: Db, { orgId, seen }: JoinPass): Promise<void> {
  if (seen !== Infinity && (await newestMember(tx, orgId)) > seen) throw new OthersJoined();
}

/** Runs `askBeforeJoin` and the write after it, until nobody else has joined between the two. */
export async function retryingJoin<T>(join: () => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await join();
    } catch (error) {
      if (!(error instanceof OthersJoined) || attempt === MOST_ATTEMPTS) throw error;
    }
  }
}
