import type { Context } from "../../core/context.js";
import { orgIdOf } from "../../core/gate/reach.js";
import { roleField } from "../../core/orgs/roles.js";
import { notFound } from "../../platform/errors.js";
import { knownPassword } from "../../platform/passwords/passwords.js";
import * as field from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import { USER } from "../../web/guards.js";
import { ok, type Route, route } from "../../web/route.js";
import { readCaller, requireMember } from "./access.js";
import { deleteOrg } from "./delete.js";
import { foundOrg, orgName, renameOrg } from "./found.js";
import { getOwnOrg, listMembers, listOrgsOf, memberShape, ownOrgShape } from "./list.js";
import { removeMember, setRole } from "./members.js";

/** For what takes a confirmed login. A fresh one can leave it out. */
export const confirmation = { current_password: field.optional(knownPassword) };
export const search = field.optional(field.text({ min: 0, max: 255 }));
export const memberFilter = { q: search, role: search };

/** A second id in a path, which comes as text. */
export function idIn(param: string | number, what: string): number {
  const id = orgIdOf(param);
  if (id === null) throw notFound(what);
  return id;
}

export function memberRoutes(context: Context): Route[] {
  return [
    route({
      method: "POST",
      path: "/me/orgs",
      name: "createOrg",
      summary: "Found an organisation, and get its first role",
      guard: USER,
      body: { name: orgName },
      status: 201,
      data: ownOrgShape,
      errors: ["CONFLICT"],
      action: async ({ caller, body }) => ok("Organisation created", await foundOrg(context, caller, body.name)),
    }),
    route({
      method: "GET",
      path: "/me/orgs",
      name: "listOrgs",
      summary: "List your organisations, with your role in each",
      guard: USER,
      items: ownOrgShape,
      async action({ caller, page }) {
        await readCaller(context, caller);
        return ok("Organisations retrieved", await listOrgsOf(context, caller.userId, page));
      },
    }),
    route({
      method: "GET",
      path: "/me/orgs/:id",
      name: "getOrg",
      summary: "Read one of your organisations",
      guard: USER,
      data: ownOrgShape,
      async action({ caller, params }) {
        await readCaller(context, caller);
        return ok("Organisation retrieved", await getOwnOrg(context.store.read, params.id, caller.userId));
      },
    }),
    route({
      method: "PATCH",
      path: "/me/orgs/:id",
      name: "renameOrg",
      summary: "Rename an organisation, which takes org:manage",
      guard: USER,
      body: { name: orgName },
      data: ownOrgShape,
      async action({ caller, params, body }) {
        await renameOrg(context, { caller }, params.id, body.name);
        return ok("Organisation renamed", await getOwnOrg(context.store.read, params.id, caller.userId));
      },
    }),
    route({
      method: "DELETE",
      path: "/me/orgs/:id",
      name: "deleteOrg",
      summary: "Delete an organisation with its keys, which takes org:manage",
      guard: USER,
      body: confirmation,
      data: shape.nothing,
      errors: ["CONFLICT"],
      async action({ caller, params, body }) {
        await deleteOrg(context, { caller, password: body.current_password }, params.id);
        return ok("Organisation deleted");
      },
    }),
    route({
      method: "GET",
      path: "/me/orgs/:id/members",
      name: "listOrgMembers",
      summary: "List the members, or find them by role or by the start of their email",
      guard: USER,
      query: memberFilter,
      items: memberShape,
      async action({ caller, params, query, page }) {
        await requireMember(context, caller, params.id);
        return ok("Members retrieved", await listMembers(context, params.id, query, page));
      },
    }),
    route({
      method: "PUT",
      path: "/me/orgs/:id/members/:user_id",
      name: "setOrgRole",
      summary: "Give a member another role, which takes org:members",
      guard: USER,
      body: { role: roleField(context.settings), ...confirmation },
      data: memberShape,
      errors: ["CONFLICT"],
      async action({ caller, params, body }) {
        const member = { orgId: params.id, userId: idIn(params.user_id, "Member"), role: body.role };
        return ok("Role changed", await setRole(context, { caller, password: body.current_password }, member));
      },
    }),
    route({
      method: "DELETE",
      path: "/me/orgs/:id/members/:user_id",
      name: "removeOrgMember",
      summary: "Leave, or remove another member, which takes org:members",
      guard: USER,
      body: confirmation,
      data: shape.nothing,
      errors: ["CONFLICT"],
      async action({ caller, params, body }) {
        const who = { caller, password: body.current_password };
        await removeMember(context, who, params.id, idIn(params.user_id, "Member"));
        return ok("Member removed");
      },
    }),
  ];
}
