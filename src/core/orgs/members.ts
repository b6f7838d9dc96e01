import type { Db } from "../../platform/storage/store.js";

/** An organisation, with a member's role in it. */
export interface Membership {
  readonly id: number;
  readonly name: string;
  readonly role: string;
}

/** Bounds what the deletion of an account must lock. */
export const MOST_MEMBERSHIPS = 500;

/** A user's rows of `org_members`, each with its organisation. Deleted organisations are left out. */
export function membershipRows(db: Db, userId: number) {
  return db
    .selectFrom("org_members")
    .innerJoin("orgs", "orgs.id", "org_members.org_id")
    .where("org_members.user_id", "=", userId)
    .where("orgs.deleted_at", "is", null);
}

const COLUMNS = ["orgs.id", "orgs.name", "org_members.role"] as const;

/** The oldest organisation first. */
export function membershipsOf(db: Db, userId: number): Promise<Membership[]> {
  return membershipRows(db, userId).select(COLUMNS).orderBy("org_members.org_id").execute();
}

export function findMembership(db: Db, orgId: number, userId: number): Promise<Membership | undefined> {
  return membershipRows(db, userId).select(COLUMNS).where("org_members.org_id", "=", orgId).executeTakeFirst();
}
