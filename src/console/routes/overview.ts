import { sql } from "kysely";
import type { Context } from "../../core/context.js";
import { countLiveTokens } from "../../core/tokens/list.js";
import { countPeople } from "../../core/users/list.js";
import * as field from "../../platform/shapes/fields.js";
import { countRows } from "../../platform/storage/page.js";
import { DAY, formatTime, HOUR, MINUTE } from "../../platform/time.js";
import { diagnose } from "../../tools/doctor/diagnose.js";
import { remindersOf } from "../../tools/doctor/reminders.js";
import type { Counts, Findings, LoginCount } from "../answers.js";
import { ownerRoute, type Routes } from "../route.js";
import { IS_ADMIN } from "./tokens.js";

const RANGES = { "24h": [24, HOUR], "7d": [7, DAY], "30d": [30, DAY] } as const;
const MOST_FINDINGS = 20;

/** Oldest first. Hours and days begin when they do on a clock that is `offset` ahead of UTC. */
async function countLogins(
  { clock, store }: Context,
  range: keyof typeof RANGES,
  offset: number,
): Promise<LoginCount[]> {
  const [steps, step] = RANGES[range];
  const latest = Math.floor((clock() + offset) / step) * step - offset;
  const counts: LoginCount[] = [];
  for (let from = latest - (steps - 1) * step; from <= latest; from += step) {
    const during = store.scan
      .selectFrom("audit_log")
      .where("created_at", ">=", from)
      .where("created_at", "<", from + step);
    counts.push({
      from: formatTime(from),
      succeeded: await countRows(during.where("event", "=", "login.succeeded")),
      failed: await countRows(during.where("event", "=", "login.failed")),
    });
  }
  return counts;
}

export const overviewRoutes = {
  "GET /counts": ownerRoute({
    action: async ({ context }): Promise<Counts> => ({
      users: await countPeople(context.store.scan),
      banned_users: await countPeople(context.store.scan, sql`banned_at is not null`),
      tokens: await countLiveTokens(context),
      admin_tokens: await countLiveTokens(context, { narrow: (tokens) => tokens.where(IS_ADMIN) }),
    }),
  }),

  "GET /logins": ownerRoute({
    query: {
      range: field.choice("24h", "7d", "30d"),
      utc_offset: field.optional(field.integer({ min: -24 * 60, max: 24 * 60 })),
    },
    action: ({ context, query: { range, utc_offset = 0 } }) => countLogins(context, range, utc_offset * MINUTE),
  }),

  "GET /findings": ownerRoute({
    async action({ context }): Promise<Findings> {
      const found = await diagnose(context, MOST_FINDINGS + 1);
      const reminders = remindersOf(context.settings);
      return {
        findings: found.slice(0, MOST_FINDINGS),
        more: found.length > MOST_FINDINGS,
        ...(reminders.length > 0 && { reminders }),
      };
    },
  }),
} satisfies Routes;
