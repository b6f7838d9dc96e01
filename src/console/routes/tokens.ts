import { type Expression, type SqlBool, sql } from "kysely";
import { createToken, serverTokenFields } from "../../core/tokens/issue.js";
import { listTokens } from "../../core/tokens/list.js";
import { restrictToken } from "../../core/tokens/restrict.js";
import { revokeToken } from "../../core/tokens/revoke.js";
import { LONGEST_GRACE, rotateToken } from "../../core/tokens/rotate.js";
import { emailStartsWith } from "../../core/users/list.js";
import { findUserByEmail } from "../../core/users/user.js";
import { invalidField } from "../../platform/errors.js";
import { knownEmail } from "../../platform/shapes/email.js";
import * as field from "../../platform/shapes/fields.js";
import type { Page } from "../../platform/storage/page.js";
import type { Dialect } from "../../platform/storage/store.js";
import { SECOND } from "../../platform/time.js";
import { accountsOf, serviceNameOf } from "../accounts.js";
import type { TokenLine } from "../answers.js";
import { idIn, type Routes, searchText } from "../route.js";

/** A literal, because neither database uses a partial index for a bound value. */
export const IS_ADMIN = sql<SqlBool>`tokens.is_admin = 1`;

/** By id, or by the start of the name or of the user's email. Each part of the union has an index. */
function matches(dialect: Dialect, search: string): Expression<SqlBool> {
  // The expression of the index tokens_name, which folds the case of ASCII letters alone.
  const name = sql.raw(`lower(substr(name${dialect === "postgres" ? ' collate "C"' : ""}, 1, 64))`);
  const start = [...search.replace(/[A-Z]/g, (letter) => letter.toLowerCase())].slice(0, 64).join("");
  return sql`tokens.id in (
    select id from tokens where ${name} >= ${start} and ${name} < ${`${start}\u{10ffff}`}
    union all select id from tokens where user_id in (select id from users where ${emailStartsWith(search)})
    union all select id from tokens where id = ${idIn(search.replace(/^#/, "")) ?? -1})`;
}

const someAbilities = field.list(field.name);

/** A token that only has to be valid keeps none. */
const keptAbilities: field.Field<string[]> = {
  ...someAbilities,
  read: (value, source) => (Array.isArray(value) && value.length === 0 ? [] : someAbilities.read(value, source)),
};

export const tokenRoutes: Routes = {
  async "GET /tokens"({ context, query, page }): Promise<Page<TokenLine>> {
    const { q, admin, user_id } = query({
      q: searchText,
      admin: field.optional(field.flag),
      user_id: field.optional(field.integer({ min: 0 })),
    });
    const conditions = [...(q ? [matches(context.store.dialect, q)] : []), ...(admin ? [IS_ADMIN] : [])];
    const listed = await listTokens(
      context,
      { userId: user_id, narrow: (tokens) => conditions.reduce((found, condition) => found.where(condition), tokens) },
      page(),
    );
    const ids = listed.items.map((token) => token.user_id);
    const accounts = await accountsOf(context.store.read, ids);
    const items = listed.items.map((token) => {
      const account = accounts.get(token.user_id);
      return { ...token, user_banned: (account?.banned_at ?? null) !== null, service: serviceNameOf(account) };
    });
    return { ...listed, items };
  },

  async "POST /tokens"({ context, actor, body }) {
    const { email, ...asked } = body({ email: knownEmail, ...serverTokenFields(context) });
    const user = await findUserByEmail(context.store.read, email);
    if (!user) throw invalidField("email", "No user has this email.");
    return createToken(context, actor, user.id, asked);
  },

  "POST /tokens/:id/rotate"({ context, actor, id, body }) {
    const { grace_seconds } = body({ grace_seconds: field.integer({ min: 0, max: LONGEST_GRACE / SECOND }) });
    return rotateToken(context, actor, id(), grace_seconds * SECOND);
  },

  "POST /tokens/:id/restrict": ({ context, actor, id, body }) =>
    restrictToken(context, actor, id(), body({ abilities: keptAbilities }).abilities),

  async "DELETE /tokens/:id"({ context, actor, id, body }) {
    const keepChildren = body({ keep_children: field.optional(field.flag) }).keep_children;
    return { revoked: await revokeToken(context, actor, id(), { keepChildren }) };
  },
};
