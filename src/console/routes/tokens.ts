import { type Expression, type SqlBool, sql } from "kysely";
import type { Context } from "../../core/context.js";
import { liveAt } from "../../core/tokens/expiry.js";
import { endedParents, settleFamilies, withDescendants, withPredecessors } from "../../core/tokens/family.js";
import { findRevocable, originalOf } from "../../core/tokens/find.js";
import { createToken, serverTokenFields } from "../../core/tokens/issue.js";
import { limitChangeFields, limitFields, limitToken } from "../../core/tokens/limits.js";
import { listTokens } from "../../core/tokens/list.js";
import { keptAbilities, restrictToken } from "../../core/tokens/restrict.js";
import { revokeToken } from "../../core/tokens/revoke.js";
import { LONGEST_GRACE, rotateToken } from "../../core/tokens/rotate.js";
import type { TokenDetails } from "../../core/tokens/token.js";
import { emailStartsWith } from "../../core/users/list.js";
import { lockUser } from "../../core/users/user.js";
import { nameKey } from "../../features/search/names.js";
import { notFound } from "../../platform/errors.js";
import { knownEmail } from "../../platform/shapes/email.js";
import * as field from "../../platform/shapes/fields.js";
import { BATCH_ROWS } from "../../platform/storage/page.js";
import type { Dialect } from "../../platform/storage/store.js";
import { SECOND } from "../../platform/time.js";
import { accountsOf, userWith } from "../accounts.js";
import type { Ending, SearchPage, TokenWithAccount } from "../answers.js";
import { idIn, listFields, ownerRoute, pageOf, type Routes, searchText } from "../route.js";
import { searchList } from "../search.js";

/** A literal, because neither database uses a partial index for a bound value. */
export const IS_ADMIN = sql<SqlBool>`tokens.is_admin = 1`;

export const graceFields = { grace_seconds: field.integer({ min: 0, max: LONGEST_GRACE / SECOND }) };

export function limitedTokenFields(context: Context) {
  return { ...serverTokenFields(context), ...limitFields };
}

/** Of those among some tokens that are an app's. */
async function connectionsOf({ store }: Context, tokens: readonly TokenDetails[]) {
  const ids = tokens.filter((token) => token.origin === "api").map((token) => token.id);
  const ofApps = store.read
    .selectFrom("tokens")
    .innerJoin("narthex_app_connections", "narthex_app_connections.id", "tokens.connection_id")
    .select(["tokens.id", "narthex_app_connections.id as connection_id", "narthex_app_connections.client_id"]);
  return ids.length > 0 ? ofApps.where("tokens.id", "in", ids).execute() : [];
}

/** By id, or by the start of the name or of the user's email. Each part of the union has an index. */
function startsWith(dialect: Dialect, search: string): Expression<SqlBool> {
  const name = nameKey(dialect, "tokens");
  const start = [...search.replace(/[A-Z]/g, (letter) => letter.toLowerCase())].slice(0, 64).join("");
  return sql`tokens.id in (
    select id from tokens where ${name} >= ${start} and ${name} < ${`${start}\u{10ffff}`}
    union all select id from tokens where user_id in (select id from users where ${emailStartsWith(search)})
    union all select id from tokens where id = ${idIn(search.replace(/^#/, "")) ?? -1})`;
}

/** The live tokens that a revocation of this one would end with it. */
async function endingWith(context: Context, id: number): Promise<Ending> {
  const { settings, clock, store } = context;
  const token = await findRevocable(store.read, id);
  if (!token) throw notFound("Token");
  const userId = token.user_id;
  // A revocation does this first, and it can give the token more children.
  if (await endedParents(context, store.scan).where("user_id", "=", userId).limit(1).executeTakeFirst()) {
    await store.write(async (tx) => (await lockUser(tx, userId)) && settleFamilies(context, tx, userId));
  }
  const predecessors = new Set(await withPredecessors(context, store.scan, id));
  const ids = (await withDescendants(context, store.scan, id, originalOf(token))).filter((other) => other !== id);

  const live = store.scan.selectFrom("tokens").select(["id", "name", "successor_id"]).where(liveAt(settings, clock()));
  const tokens: Ending["tokens"] = [];
  while (ids.length > 0 && tokens.length < BATCH_ROWS) {
    const rows = await live.where("id", "in", ids.splice(0, BATCH_ROWS)).orderBy("id").execute();
    tokens.push(...rows.map((row) => ({ ...row, predecessor: predecessors.has(row.id) })));
  }
  return { tokens, more: ids.length > 0 };
}

export const tokenRoutes = {
  "GET /tokens": ownerRoute({
    query: {
      ...listFields,
      q: searchText,
      admin: field.optional(field.flag),
      user_id: field.optional(field.integer({ min: 0 })),
    },
    async action({ context, query }): Promise<SearchPage<TokenWithAccount>> {
      const { settings, clock, store, usage } = context;
      const { q, admin, user_id: userId } = query;
      // A token whose last use is only in memory would look idle. The background job reports a failure.
      if (q && settings.tokenIdleExpiration !== null) await usage.flush().catch(() => undefined);
      const found = await searchList(
        context,
        {
          kind: "tokens",
          listed: liveAt(settings, clock()),
          isFiltered: admin === true || userId !== undefined,
          numbered: (search) => startsWith(store.dialect, search),
          read(where, page) {
            const conditions = admin ? [IS_ADMIN, ...where] : where;
            if (conditions.length === 0) return listTokens(context, { userId }, page);
            return listTokens(
              context,
              { userId, narrow: (tokens) => tokens.where(({ and }) => and(conditions)) },
              page,
            );
          },
        },
        q,
        pageOf(query),
      );
      const ids = found.items.map((token) => token.user_id);
      const accountOf = await accountsOf(store, ids);
      const connections = await connectionsOf(context, found.items);
      const items = found.items.map((token) => {
        const { banned, service, org } = accountOf(token.user_id);
        const connection = connections.find(({ id }) => id === token.id);
        return { ...token, ...connection, user_banned: banned, service, ...(org && { org }) };
      });
      return { ...found, items };
    },
  }),

  "POST /tokens": ownerRoute({
    body: (context: Context) => ({ email: knownEmail, ...limitedTokenFields(context) }),
    action: async ({ context, actor, body: { email, ...asked } }) =>
      createToken(context, actor, (await userWith(context, email)).id, asked),
  }),

  "GET /tokens/:id/ending": ownerRoute({ action: ({ context, id }) => endingWith(context, id()) }),

  "POST /tokens/:id/rotate": ownerRoute({
    body: graceFields,
    action: ({ context, actor, id, body }) => rotateToken(context, actor, id(), body.grace_seconds * SECOND),
  }),

  "POST /tokens/:id/restrict": ownerRoute({
    body: { abilities: keptAbilities },
    action: ({ context, actor, id, body }) => restrictToken(context, actor, id(), body.abilities),
  }),

  "POST /tokens/:id/limit": ownerRoute({
    body: limitChangeFields,
    action: ({ context, actor, id, body }) => limitToken(context, actor, id(), body),
  }),

  "DELETE /tokens/:id": ownerRoute({
    body: { keep_children: field.optional(field.flag) },
    action: async ({ context, actor, id, body }) => ({
      revoked: await revokeToken(context, actor, id(), { keepChildren: body.keep_children }),
    }),
  }),
} satisfies Routes;
