import { listWaysIn, removeWayInAsOwner } from "../../core/logins/ways-in.js";
import { revokeAllTokens } from "../../core/tokens/revoke-all.js";
import { deleteUser } from "../../core/users/delete.js";
import { grantAbilities, ungrantAbilities } from "../../core/users/grants.js";
import { findUser, getUser, listUsers } from "../../core/users/list.js";
import { setBanned } from "../../core/users/manage.js";
import { renameUser } from "../../features/account/profile.js";
import { passkeysOf } from "../../features/console-access/passkeys.js";
import { resetTwoFactor } from "../../features/two-factor/enrol.js";
import { NarthexError } from "../../platform/errors.js";
import * as field from "../../platform/shapes/fields.js";
import { countRows } from "../../platform/storage/page.js";
import type { UserProfile } from "../answers.js";
import { type Routes, searchText } from "../route.js";

export const userRoutes: Routes = {
  async "GET /users"({ context, query, page }) {
    const { q } = query({ q: searchText });
    const found = await listUsers(context, { emailStart: q }, page());
    const imported = q && found.total === 0 && (await findUser(context, { external_id: q }));
    return imported ? { ...found, total: 1, items: [imported] } : found;
  },

  "GET /users/:id": async ({ context, id }): Promise<UserProfile> => ({
    ...(await getUser(context, id())),
    ...(await listWaysIn(context, id())),
    console_passkeys: await countRows(passkeysOf(context.store.read, id())),
  }),

  "POST /users/:id/rename": ({ context, actor, id, body }) =>
    renameUser(context, actor, id(), body({ name: field.name }).name),

  "DELETE /users/:id"({ context, actor, id }) {
    if (id() === actor.userId) throw new NarthexError("CONFLICT", "You cannot delete yourself.");
    return deleteUser(context, actor, id());
  },

  "POST /users/:id/grants"({ context, actor, id, body }) {
    const { ability, unverified } = body({ ability: field.name, unverified: field.optional(field.flag) });
    return grantAbilities(context, actor, id(), [ability], { unverified });
  },

  "DELETE /users/:id/grants": ({ context, actor, id, body }) =>
    ungrantAbilities(context, actor, id(), [body({ ability: field.name }).ability]),

  "POST /users/:id/ban": ({ context, actor, id }) => setBanned(context, actor, id(), true),

  "POST /users/:id/unban": ({ context, actor, id }) => setBanned(context, actor, id(), false),

  "DELETE /users/:id/tokens": async ({ context, actor, id }) => ({
    revoked: await revokeAllTokens(context, actor, id()),
  }),

  "DELETE /users/:id/passkeys/:way": ({ context, actor, id }) =>
    removeWayInAsOwner(context, actor, id(), "passkeys", id("way")),

  "DELETE /users/:id/identities/:way": ({ context, actor, id }) =>
    removeWayInAsOwner(context, actor, id(), "identities", id("way")),

  "DELETE /users/:id/two-factor": async ({ context, actor, id }) => ({
    was_on: await resetTwoFactor(context, actor, id()),
  }),
};
