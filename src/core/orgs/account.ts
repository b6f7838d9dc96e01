import { type SqlBool, sql } from "kysely";
import { NarthexError } from "../../platform/errors.js";
import type { UserRow } from "../../platform/storage/schema.js";

// An organisation's keys are tokens of a service account of its own. Its name, such as `org:12`, tells it from the
// owner's services, whose names cannot have a colon.

const PREFIX = "org:";

export const NO_ORG_ACCOUNT = sql<SqlBool>`users.name not like ${`${PREFIX}%`}`;

export function accountNameOf(orgId: number): string {
  return `${PREFIX}${orgId}`;
}

export function isOrgAccount({ name, is_service }: Pick<UserRow, "name" | "is_service">): boolean {
  return Boolean(is_service) && name.startsWith(PREFIX);
}

/** For whatever would give an account more than its keys have, such as a grant or a token of the server's. */
export function refuseOrgAccount(user: UserRow): UserRow {
  if (!isOrgAccount(user)) return user;
  const orgId = user.name.slice(PREFIX.length);
  throw new NarthexError("CONFLICT", `Account ${user.id} only holds the keys of organisation ${orgId}.`);
}
