import { auditEntryShape, listAudit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { listTokens } from "../../core/tokens/list.js";
import { revokeToken } from "../../core/tokens/revoke.js";
import { revocationShapes, tokenDetailsShape } from "../../core/tokens/token.js";
import { grantAbilities, ungrantAbilities } from "../../core/users/grants.js";
import { getUser, listUsers, userDetailsShape } from "../../core/users/list.js";
import { setBanned } from "../../core/users/manage.js";
import * as field from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import type { Feature } from "../../web/feature.js";
import { ADMIN } from "../../web/guards.js";
import { ok, type Route, route } from "../../web/route.js";

/** None until an ability is grantable. */
function grantRoutes(context: Context): Route[] {
  if (context.settings.grantableAbilities.length === 0) return [];
  const userDetails = userDetailsShape(context);
  const overrule = { unverified: field.optional(field.flag) };
  return [
    route({
      method: "PUT",
      path: "/admin/users/:id/abilities/:ability",
      name: "adminGrantAbility",
      summary: "Grant an ability, for later logins and at once for earlier ones",
      guard: ADMIN,
      query: overrule,
      body: overrule,
      data: shape.object({ ...userDetails.properties, must_log_in_again: shape.boolean }, userDetails.optional),
      errors: ["CONFLICT"],
      async action({ caller, params, query, body }) {
        const unverified = query.unverified ?? body.unverified;
        const user = await grantAbilities(context, caller, params.id, [params.ability], { unverified });
        return ok(
          user.must_log_in_again ? "Ability granted. The user must log in again to get it" : "Ability granted",
          user,
        );
      },
    }),
    route({
      method: "DELETE",
      path: "/admin/users/:id/abilities/:ability",
      name: "adminUngrantAbility",
      summary: "Take a grant back, from every token at once",
      guard: ADMIN,
      data: userDetails,
      errors: ["VALIDATION_ERROR"],
      action: async ({ caller, params }) =>
        ok("Grant taken back", await ungrantAbilities(context, caller, params.id, [params.ability])),
    }),
  ];
}

const search = field.optional(field.text({ min: 0, max: 255 }));

function routes(context: Context): Route[] {
  const userDetails = userDetailsShape(context);
  return [
    route({
      method: "GET",
      path: "/admin/users",
      name: "adminListUsers",
      summary: "List users, or find them by the start of their email",
      guard: ADMIN,
      query: { q: search },
      items: userDetails,
      action: async ({ query, page }) => ok("Users retrieved", await listUsers(context, { emailStart: query.q }, page)),
    }),
    route({
      method: "GET",
      path: "/admin/users/:id",
      name: "adminGetUser",
      summary: "Read a user",
      guard: ADMIN,
      data: userDetails,
      action: async ({ params }) => ok("User retrieved", await getUser(context, params.id)),
    }),
    route({
      method: "POST",
      path: "/admin/users/:id/ban",
      name: "adminBanUser",
      summary: "Ban a user, which suspends their tokens and logins",
      guard: ADMIN,
      data: userDetails,
      errors: ["CONFLICT"],
      async action({ caller, params }) {
        await setBanned(context, caller, params.id, true);
        return ok("User banned", await getUser(context, params.id));
      },
    }),
    route({
      method: "POST",
      path: "/admin/users/:id/unban",
      name: "adminUnbanUser",
      summary: "Lift a ban, which restores the user's tokens",
      guard: ADMIN,
      data: userDetails,
      async action({ caller, params }) {
        await setBanned(context, caller, params.id, false);
        return ok("User unbanned", await getUser(context, params.id));
      },
    }),
    route({
      method: "GET",
      path: "/admin/tokens",
      name: "adminListTokens",
      summary: "List anybody's live tokens",
      guard: ADMIN,
      query: { user_id: field.optional(field.id) },
      items: tokenDetailsShape,
      action: async ({ query, page }) =>
        ok("Tokens retrieved", await listTokens(context, { userId: query.user_id }, page)),
    }),
    route({
      method: "DELETE",
      path: "/admin/tokens/:id",
      name: "adminRevokeToken",
      summary: "Revoke anybody's token, with its descendants",
      guard: ADMIN,
      ...revocationShapes,
      async action({ caller, params, query, body }) {
        const keepChildren = query.keep_children ?? body.keep_children;
        return ok("Token revoked", { revoked: await revokeToken(context, caller, params.id, { keepChildren }) });
      },
    }),
    route({
      method: "GET",
      path: "/admin/audit",
      name: "adminListAudit",
      summary: "Read the audit log",
      guard: ADMIN,
      query: { user_id: field.optional(field.id), event: search },
      items: auditEntryShape,
      action: async ({ query, page }) =>
        ok("Audit log retrieved", await listAudit(context, { userId: query.user_id, event: query.event }, page)),
    }),
  ];
}

export const admin: Feature = { routes: (context) => [...routes(context), ...grantRoutes(context)] };
