import { sql } from "kysely";
import type { Store } from "../platform/storage/store.js";
import type { AccountNames } from "./answers.js";

type Account = AccountNames & { banned: boolean };

const NOBODY: Account = { user_email: null, service: null, banned: false };

/**
 * Reads the accounts that a page of a list refers to. A service is shown by its name, because its email is only a
 * stand-in. The audit log still has the name of one that was deleted.
 */
export async function accountsOf(
  { read, scan }: Store,
  ids: (number | null)[],
): Promise<(id: number | null) => Account> {
  const accounts = new Map<number | null, Account>();
  const wanted = [...new Set(ids.filter((id) => id !== null))];
  const users = read.selectFrom("users").select(["id", "name", "email", "is_service", "banned_at"]);
  for (const user of wanted.length > 0 ? await users.where("id", "in", wanted).execute() : []) {
    const service = user.is_service ? user.name : null;
    accounts.set(user.id, { user_email: user.email, service, banned: user.banned_at !== null });
  }

  const gone = wanted.filter((id) => !accounts.has(id));
  // Adding 0 leaves only the index of events, which has few of these. One account can have a million entries.
  const deletions = scan.selectFrom("audit_log").select(["user_id", "details"]).where("event", "=", "service.deleted");
  for (const entry of gone.length > 0 ? await deletions.where(sql<number>`user_id + 0`, "in", gone).execute() : []) {
    accounts.set(entry.user_id, { ...NOBODY, service: (JSON.parse(entry.details) as { name: string }).name });
  }
  return (id) => accounts.get(id) ?? NOBODY;
}
