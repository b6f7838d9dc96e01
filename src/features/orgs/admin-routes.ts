import type { Context } from "../../core/context.js";
import { roleField } from "../../core/orgs/roles.js";
import { getUser } from "../../core/users/list.js";
import * as field from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import { ADMIN } from "../../web/guards.js";
import { ok, type Route, route } from "../../web/route.js";
import { deleteOrg } from "./delete.js";
import { createOrg, orgName, renameOrg } from "./found.js";
import {
  getOrg,
  listMembers,
  listOrgs,
  listOrgsOf,
  memberShape,
  orgShape,
  ownOrgShape,
  requireOrgExists,
} from "./list.js";
import { putMember, removeMember } from "./members.js";
import { idIn, memberFilter, search } from "./routes.js";

export function adminRoutes(context: Context): Route[] {
  return [
    route({
      method: "GET",
      path: "/admin/orgs",
      name: "adminListOrgs",
      summary: "List organisations, or find them by a part of their name",
      guard: ADMIN,
      query: { q: search },
      items: orgShape,
      action: async ({ query, page }) => ok("Organisations retrieved", await listOrgs(context, query, page)),
    }),
    route({
      method: "POST",
      path: "/admin/orgs",
      name: "adminCreateOrg",
      summary: "Found an organisation for a user, who gets its first role",
      guard: ADMIN,
      body: { name: orgName, user_id: field.id },
      status: 201,
      data: orgShape,
      errors: ["NOT_FOUND", "CONFLICT"],
      action: async ({ caller, body }) =>
        ok("Organisation created", await getOrg(context, await createOrg(context, caller, body.user_id, body.name))),
    }),
    route({
      method: "GET",
      path: "/admin/orgs/:id",
      name: "adminGetOrg",
      summary: "Read an organisation",
      guard: ADMIN,
      data: orgShape,
      action: async ({ params }) => ok("Organisation retrieved", await getOrg(context, params.id)),
    }),
    route({
      method: "PATCH",
      path: "/admin/orgs/:id",
      name: "adminRenameOrg",
      summary: "Rename an organisation",
      guard: ADMIN,
      body: { name: orgName },
      data: orgShape,
      async action({ caller, params, body }) {
        await renameOrg(context, { owner: caller }, params.id, body.name);
        return ok("Organisation renamed", await getOrg(context, params.id));
      },
    }),
    route({
      method: "DELETE",
      path: "/admin/orgs/:id",
      name: "adminDeleteOrg",
      summary: "Delete an organisation with its keys",
      guard: ADMIN,
      data: shape.nothing,
      async action({ caller, params }) {
        await deleteOrg(context, { owner: caller }, params.id);
        return ok("Organisation deleted");
      },
    }),
    route({
      method: "GET",
      path: "/admin/orgs/:id/members",
      name: "adminListOrgMembers",
      summary: "List the members, or find them by role or by the start of their email",
      guard: ADMIN,
      query: memberFilter,
      items: memberShape,
      async action({ params, query, page }) {
        await requireOrgExists(context, params.id);
        return ok("Members retrieved", await listMembers(context, params.id, query, page));
      },
    }),
    route({
      method: "PUT",
      path: "/admin/orgs/:id/members/:user_id",
      name: "adminPutOrgMember",
      summary: "Give a user a role, and add them without an invitation if they are no member",
      guard: ADMIN,
      body: { role: roleField(context.settings) },
      data: memberShape,
      errors: ["CONFLICT"],
      async action({ caller, params, body }) {
        const member = { orgId: params.id, userId: idIn(params.user_id, "User"), role: body.role };
        return ok("Role given", await putMember(context, caller, member));
      },
    }),
    route({
      method: "DELETE",
      path: "/admin/orgs/:id/members/:user_id",
      name: "adminRemoveOrgMember",
      summary: "Remove a member",
      guard: ADMIN,
      data: shape.nothing,
      errors: ["CONFLICT"],
      async action({ caller, params }) {
        await removeMember(context, { owner: caller }, params.id, idIn(params.user_id, "Member"));
        return ok("Member removed");
      },
    }),
    route({
      method: "GET",
      path: "/admin/users/:id/orgs",
      name: "adminListUserOrgs",
      summary: "List a user's organisations, with their role in each",
      guard: ADMIN,
      items: ownOrgShape,
      async action({ params, page }) {
        await getUser(context, params.id);
        return ok("Organisations retrieved", await listOrgsOf(context, params.id, page));
      },
    }),
  ];
}
