import { type AuditEntry, listAudit } from "../../core/audit.js";
import { findAccountByEmail } from "../../core/users/user.js";
import type { Page } from "../../platform/storage/page.js";
import type { Db } from "../../platform/storage/store.js";
import { accountsOf, serviceNameOf } from "../accounts.js";
import type { AuditLine } from "../answers.js";
import { idIn, type Routes, searchText } from "../route.js";

async function withAccounts(db: Db, entries: AuditEntry[]): Promise<AuditLine[]> {
  const ids = entries.flatMap((entry) => [entry.user_id, entry.actor.user_id]);
  const accounts = await accountsOf(db, ids);
  return entries.map((entry) => ({
    ...entry,
    user_email: accounts.get(entry.user_id)?.email ?? null,
    actor_email: accounts.get(entry.actor.user_id)?.email ?? null,
    service: serviceNameOf(accounts.get(entry.user_id)),
  }));
}

/** Hops through the index from one event to the next, where DISTINCT would read all of it. */
async function loggedEvents(db: Db): Promise<string[]> {
  const events: string[] = [];
  for (;;) {
    const next = await db
      .selectFrom("audit_log")
      .select("event")
      .where("event", ">", events.at(-1) ?? "")
      .orderBy("event")
      .limit(1)
      .executeTakeFirst();
    if (!next) return events;
    events.push(next.event);
  }
}

export const auditRoutes: Routes = {
  async "GET /audit"({ context, query, page }): Promise<Page<AuditLine>> {
    const { read } = context.store;
    const { event, user } = query({ event: searchText, user: searchText });
    // An id also finds the entries of an account that has been deleted.
    const userId = user ? (idIn(user) ?? (await findAccountByEmail(read, user))?.id ?? -1) : undefined;
    const found = await listAudit(context, { userId, event }, page());
    return { ...found, items: await withAccounts(read, found.items) };
  },

  "GET /audit/events": ({ context }) => loggedEvents(context.store.read),
};
