import type { TokenRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { lockOrg } from "../orgs/hold.js";
import { lockUser } from "../users/user.js";

/** Locks the account that has a key, and before that its organisation. */
export async function lockHolder(tx: Db, { user_id, org_id }: Pick<TokenRow, "user_id" | "org_id">): Promise<void> {
  if (org_id !== null) await lockOrg(tx, org_id);
  await lockUser(tx, user_id);
}
