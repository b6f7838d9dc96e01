import { listAudit } from "../../core/audit.js";
import type { Page } from "../../platform/storage/page.js";
import type { Db } from "../../platform/storage/store.js";
import { accountIdOf, accountsOf, orgNamesOf } from "../accounts.js";
import type { AuditEntryWithAccounts } from "../answers.js";
import { listFields, ownerRoute, pageOf, type Routes, searchText } from "../route.js";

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
      const orgIds = found.items.flatMap(({ details: { org_id } }) => (typeof org_id === "number" ? [org_id] : []));
      const orgOf = await orgNamesOf(context.store.read, orgIds);
      const items = found.items.map((entry) => {
        const [{ banned, ...account }, actor] = [accountOf(entry.user_id), accountOf(entry.actor.user_id)];
        const { org_id } = entry.details;
        return {
          ...entry,
          ...account,
          actor_email: actor.user_email,
          actor_service: actor.service,
          ...(typeof org_id === "number" && { named_org: orgOf(org_id) }),
        };
      });
      return { ...found, items };
    },
  }),

  "GET /audit/events": ownerRoute({ action: ({ context }) => loggedEvents(context.store.scan) }),
} satisfies Routes;
