import { sql } from "kysely";
import type { Context } from "../core/context.js";
import { isOrgAccount } from "../core/orgs/account.js";
import { findService } from "../core/users/services.js";
import { findAccountByEmail, findUserByEmail } from "../core/users/user.js";
import { invalidField } from "../platform/errors.js";
import type { UserRow } from "../platform/storage/schema.js";
import type { Db, Store } from "../platform/storage/store.js";
import type { AccountNames, OrgName } from "./answers.js";
import { idIn } from "./route.js";

type Account = AccountNames & { banned: boolean };

const NOBODY: Account = { user_email: null, service: null, banned: false };

/** Reads the names of the organisations that a page of a list refers to. */
export async function orgNamesOf(db: Db, ids: readonly number[]): Promise<(id: number) => OrgName> {
  const orgs = db.selectFrom("narthex_orgs").select(["id", "name"]).where("deleted_at", "is", null);
  const found = ids.length > 0 ? await orgs.where("id", "in", [...new Set(ids)]).execute() : [];
  return (id) => found.find((org) => org.id === id) ?? { id, name: null };
}

/** The organisation whose keys an account holds. */
export async function orgOfAccount(db: Db, accountId: number): Promise<OrgName | undefined> {
  const org = await db.selectFrom("narthex_orgs").selectAll().where("account_id", "=", accountId).executeTakeFirst();
  return org && { id: org.id, name: org.deleted_at === null ? org.name : null };
}

/** The same for an account that has gone. Its keys were revoked first, so its last entries name the organisation. */
async function orgOfDeleted(db: Db, accountId: number): Promise<OrgName | undefined> {
  const entries = db.selectFrom("audit_log").select(["event", "details"]).where("user_id", "=", accountId);
  const last = (await entries.orderBy("id", "desc").limit(5).execute()).find(({ event }) => event.startsWith("key."));
  const id = last && (JSON.parse(last.details) as { org_id?: number }).org_id;
  return id === undefined ? undefined : { id, name: null };
}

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
    const org = isOrgAccount(user) && (await orgOfAccount(read, user.id));
    accounts.set(user.id, { user_email: user.email, service, banned: user.banned_at !== null, ...(org && { org }) });
  }

  const gone = wanted.filter((id) => !accounts.has(id));
  // Adding 0 leaves only the index of events, which has few of these. One account can have a million entries.
  const deletions = scan.selectFrom("audit_log").select(["user_id", "details"]).where("event", "=", "service.deleted");
  for (const entry of gone.length > 0 ? await deletions.where(sql<number>`user_id + 0`, "in", gone).execute() : []) {
    accounts.set(entry.user_id, { ...NOBODY, service: (JSON.parse(entry.details) as { name: string }).name });
  }
  for (const id of gone.filter((each) => !accounts.has(each))) {
    const org = await orgOfDeleted(scan, id);
    if (org) accounts.set(id, { ...NOBODY, org });
  }
  return (id) => accounts.get(id) ?? NOBODY;
}

/** By an email, a service's name or an id. An id also serves for an account that has gone. None has the id -1. */
export async function accountIdOf(context: Context, typed: string): Promise<number> {
  return (
    idIn(typed) ??
    ((await findAccountByEmail(context.store.read, typed)) ?? (await findService(context, typed)))?.id ??
    -1
  );
}

/** The person that a form names in its field `email`. */
export async function userWith({ store }: Context, email: string): Promise<UserRow> {
  const user = await findUserByEmail(store.read, email);
  if (!user) throw invalidField("email", "No user has this email.");
  return user;
}
