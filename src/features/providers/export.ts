import type { Context } from "../../core/context.js";
import { dated } from "../../core/logins/ways-in.js";
import type { Export } from "../../core/users/export.js";

/** Adds what the API's list leaves out: the id by which each provider knows the user. */
export async function exportIdentities({ store }: Context, userId: number): Promise<Export> {
  const rows = await store.read
    .selectFrom("identities")
    .select(["id", "provider", "issuer", "subject", "email", "created_at", "last_used_at"])
    .where("user_id", "=", userId)
    .orderBy("id")
    .execute();
  return { identities: rows.map(dated) };
}
