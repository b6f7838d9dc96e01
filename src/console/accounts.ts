import type { UserRow } from "../platform/storage/schema.js";
import type { Db } from "../platform/storage/store.js";

type Account = Pick<UserRow, "id" | "name" | "email" | "is_service" | "banned_at">;

/** Reads the accounts that a page of a list refers to. */
export async function accountsOf(db: Db, ids: (number | null)[]): Promise<Map<number | null, Account>> {
  const wanted = ids.filter((id) => id !== null);
  const accounts = db.selectFrom("users").select(["id", "name", "email", "is_service", "banned_at"]);
  const rows = wanted.length > 0 ? await accounts.where("id", "in", wanted).execute() : [];
  return new Map(rows.map((row) => [row.id, row]));
}

/** A service is shown by its name, because its email is only a stand-in. */
export function serviceNameOf(account: Account | undefined): string | null {
  return account?.is_service ? account.name : null;
}
