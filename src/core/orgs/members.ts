import type { Db } from "../../platform/storage/store.js";

/** An organisation, with a member's role in it. */
export interface Membership {
  readonly id: number;
  readonly name: string;
  readonly role: string;
}

/** Bounds what the deletion of an account must lock. */
export const MOST_MEMBERSHIPS = 500;

/** A user's rows of `narthex_org_members`, each with its organisation. Deleted organisations are left out. */
export function membershipRows(db: Db, userId: number) {
  return db
    .selectFrom("narthex_org_members")
    .innerJoin("narthex_orgs", "narthex_orgs.id", "narthex_org_members.org_id")
    .where("narthex_org_members.user_id", "=", userId)
    .where("narthex_orgs.deleted_at", "is", null);
}

const COLUMNS = ["narthex_orgs.id", "narthex_orgs.name", "narthex_org_members.role"] as const;

/** The oldest organisation first. */
export function membershipsOf(db: Db, userId: number): Promise<Membership[]> {
  return membershipRows(db, userId).select(COLUMNS).orderBy("narthex_org_members.org_id").execute();
}

export function findMembership(db: Db, orgId: number, userId: number): Promise<Membership | undefined> {
  return membershipRows(db, userId).select(COLUMNS).where("narthex_org_members.org_id", "=", orgId).executeTakeFirst();
}
