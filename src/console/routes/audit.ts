import { listAudit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { findService } from "../../core/users/services.js";
import { findAccountByEmail } from "../../core/users/user.js";
import type { Page } from "../../platform/storage/page.js";
import type { Db } from "../../platform/storage/store.js";
import { accountsOf } from "../accounts.js";
import type { AuditEntryWithAccounts } from "../answers.js";
import { idIn, listFields, ownerRoute, pageOf, type Routes, searchText } from "../route.js";

/** An id also finds the entries of an account that has been deleted. No account has the id -1. */
async function accountIdOf(context: Context, typed: string): Promise<number> {
  return (
    idIn(typed) ??
    ((await findAccountByEmail(context.store.read, typed)) ?? (await findService(context, typed)))?.id ??
    -1
  );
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

export const auditRoutes = {
  "GET /audit": ownerRoute({
    query: { ...listFields, event: searchText, user: searchText },
    async action({ context, query }): Promise<Page<AuditEntryWithAccounts>> {
      const userId = query.user ? await accountIdOf(context, query.user) : undefined;
      const found = await listAudit(context, { userId, event: query.event }, pageOf(query));
      const ids = found.items.flatMap((entry) => [entry.user_id, entry.actor.user_id]);
      const accountOf = await accountsOf(context.store, ids);
      const items = found.items.map((entry) => {
        const [{ user_email, service }, actor] = [accountOf(entry.user_id), accountOf(entry.actor.user_id)];
        return { ...entry, user_email, service, actor_email: actor.user_email, actor_service: actor.service };
      });
      return { ...found, items };
    },
  }),

  "GET /audit/events": ownerRoute({ action: ({ context }) => loggedEvents(context.store.scan) }),
} satisfies Routes;
