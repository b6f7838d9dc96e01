import { notFound } from "../../platform/errors.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { lockUser } from "../users/user.js";
import type { OrgRow } from "./tables.js";

// Every transaction takes its locks in this order, and so none can deadlock with another:
//
// 1. the rows of people, by rising id
// 2. the rows of organisations, by rising id
// 3. the service account of an organisation
//
// A membership is made, changed or ended only with both its user and its organisation locked. The one exception is
// the clearing of a deleted organisation, which ends memberships under the organisation's lock alone.
// Whoever holds an organisation never waits for a person's row, not even by way of a foreign key.

/** Gives those that exist. */
export async function lockUsers(tx: Db, ids: readonly number[]): Promise<Map<number, UserRow>> {
  const users = new Map<number, UserRow>();
  for (const id of [...new Set(ids)].sort((a, b) => a - b)) {
    const user = await lockUser(tx, id);
    if (user) users.set(id, user);
  }
  return users;
}

function liveOrg(db: Db, id: number) {
  return db.selectFrom("orgs").selectAll().where("id", "=", id).where("deleted_at", "is", null);
}

/** Never one that has been deleted. */
export function findOrg(db: Db, id: number): Promise<OrgRow | undefined> {
  return liveOrg(db, id).executeTakeFirst();
}

/** Lock the people concerned first. */
export function lockOrg(tx: Db, id: number): Promise<OrgRow | undefined> {
  return liveOrg(tx, id).forNoKeyUpdate().executeTakeFirst();
}

/** Also what a stranger to it is told. */
export function noSuchOrg(): Error {
  return notFound("Organisation");
}

/** As `lockOrg`, for one that must exist. */
export async function holdOrg(tx: Db, id: number): Promise<OrgRow> {
  const org = await lockOrg(tx, id);
  if (!org) throw noSuchOrg();
  return org;
}
