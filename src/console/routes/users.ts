import { type Expression, type SqlBool, sql } from "kysely";
import { listWaysIn, removeWayInAsOwner } from "../../core/logins/ways-in.js";
import { revokeAllTokens } from "../../core/tokens/revoke-all.js";
import { deleteUser } from "../../core/users/delete.js";
import { grantAbilities, ungrantAbilities } from "../../core/users/grants.js";
import { emailStartsWith, findUser, getUser, listUsers, type UserDetails } from "../../core/users/list.js";
import { setBanned } from "../../core/users/manage.js";
import { renameUser } from "../../features/account/profile.js";
import { accessHolders } from "../../features/console-access/index.js";
import { passkeysOf } from "../../features/console-access/passkeys.js";
import { resetTwoFactor } from "../../features/two-factor/enrol.js";
import { NarthexError } from "../../platform/errors.js";
import type { Settings } from "../../platform/settings/schema.js";
import * as field from "../../platform/shapes/fields.js";
import { countRows } from "../../platform/storage/page.js";
import { orgOfAccount } from "../accounts.js";
import type { SearchPage, UserProfile } from "../answers.js";
import { conditionsOnGrants } from "../offers.js";
import { listFields, ownerRoute, pageOf, type Routes, searchText } from "../route.js";
import { searchList } from "../search.js";

/** By replace, which both databases have, and which gives no character a meaning. The first half has an index. */
function hasGrant(ability: string): Expression<SqlBool> {
  return sql`granted_abilities is not null
    and replace(granted_abilities, ${JSON.stringify(ability)}, '') <> granted_abilities`;
}

/** Who holds a grant, or this one, without meeting its condition. The index of grants leaves only their holders to try. */
function failsCondition(settings: Settings, grant: string | undefined): Expression<SqlBool> {
  const { verified_email, two_factor } = conditionsOnGrants(settings);
  const holdsAny = (abilities: readonly string[]): Expression<SqlBool> => {
    const asked = abilities.filter((ability) => !grant || ability === grant).map(hasGrant);
    return asked.length > 0 ? sql`(${sql.join(asked, sql` or `)})` : sql`1 = 0`;
  };
  const hasTwoFactor = sql`exists (select 1 from two_factor where user_id = users.id and confirmed_at is not null)`;
  return sql`granted_abilities is not null and (
    (email_verified_at is null and ${holdsAny(verified_email)}) or (${holdsAny(two_factor)} and not ${hasTwoFactor}))`;
}

export const userRoutes = {
  "GET /users": ownerRoute({
    query: {
      ...listFields,
      q: searchText,
      banned: field.optional(field.flag),
      grant: searchText,
      unmet: field.optional(field.flag),
    },
    async action({ context, query }): Promise<SearchPage<UserDetails>> {
      const { q, banned, grant, unmet } = query;
      const filters = [
        ...(banned ? [sql<SqlBool>`banned_at is not null`] : []),
        ...(grant ? [hasGrant(grant)] : []),
        ...(unmet ? [failsCondition(context.settings, grant)] : []),
      ];
      const found = await searchList(
        context,
        {
          kind: "users",
          listed: sql`users.is_service is null`,
          isFiltered: filters.length > 0,
          numbered: emailStartsWith,
          read(more, page) {
            const conditions = [...filters, ...more];
            const where = conditions.length > 0 ? sql<SqlBool>`${sql.join(conditions, sql` and `)}` : undefined;
            return listUsers(context, { where }, page);
          },
        },
        q,
        pageOf(query),
      );
      if (found.total !== 0 || !q || filters.length > 0) return found;
      const imported = await findUser(context, { external_id: q });
      return imported ? { ...found, total: 1, items: [imported] } : found;
    },
  }),

  "GET /users/:id": ownerRoute({
    async action({ context, id }): Promise<UserProfile> {
      const user = await getUser(context, id());
      const org = user.service && (await orgOfAccount(context.store.read, user.id));
      return {
        ...user,
        ...(org && { org }),
        ...(await listWaysIn(context, id())),
        console_passkeys: await countRows(passkeysOf(context.store.read, id())),
        console_access: (await accessHolders(context)).includes(user.email),
      };
    },
  }),

  "POST /users/:id/rename": ownerRoute({
    body: { name: field.name },
    action: ({ context, actor, id, body }) => renameUser(context, actor, id(), body.name),
  }),

  "DELETE /users/:id": ownerRoute({
    action({ context, actor, id }) {
      if (id() === actor.userId) throw new NarthexError("CONFLICT", "You cannot delete yourself.");
      return deleteUser(context, actor, id());
    },
  }),

  "POST /users/:id/grants": ownerRoute({
    body: { ability: field.name, unverified: field.optional(field.flag) },
    action: ({ context, actor, id, body: { ability, unverified } }) =>
      grantAbilities(context, actor, id(), [ability], { unverified }),
  }),

  "DELETE /users/:id/grants": ownerRoute({
    body: { ability: field.name },
    action: ({ context, actor, id, body }) => ungrantAbilities(context, actor, id(), [body.ability]),
  }),

  "POST /users/:id/ban": ownerRoute({ action: ({ context, actor, id }) => setBanned(context, actor, id(), true) }),

  "POST /users/:id/unban": ownerRoute({ action: ({ context, actor, id }) => setBanned(context, actor, id(), false) }),

  "DELETE /users/:id/tokens": ownerRoute({
    action: async ({ context, actor, id }) => ({ revoked: await revokeAllTokens(context, actor, id()) }),
  }),

  "DELETE /users/:id/passkeys/:way": ownerRoute({
    action: ({ context, actor, id }) => removeWayInAsOwner(context, actor, id(), "passkeys", id("way")),
  }),

  "DELETE /users/:id/identities/:way": ownerRoute({
    action: ({ context, actor, id }) => removeWayInAsOwner(context, actor, id(), "identities", id("way")),
  }),

  "DELETE /users/:id/two-factor": ownerRoute({
    action: async ({ context, actor, id }) => ({ was_on: await resetTwoFactor(context, actor, id()) }),
  }),
} satisfies Routes;
