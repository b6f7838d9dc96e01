import type { Context } from "../../core/context.js";
import { joinByInvitation } from "../../core/invitations/use.js";
import { roleField } from "../../core/orgs/roles.js";
import { newEmail } from "../../platform/shapes/email.js";
import * as field from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import { USER } from "../../web/guards.js";
import { ok, type Route, route } from "../../web/route.js";
import { readCaller } from "./access.js";
import { invite, listOrgInvitations, orgInvitationShape, withdraw } from "./invitations.js";
import { getOwnOrg, ownOrgShape } from "./list.js";
import { confirmation, idIn } from "./routes.js";

export function invitationRoutes(context: Context): Route[] {
  return [
    route({
      method: "POST",
      path: "/me/orgs/:id/invitations",
      name: "inviteOrgMember",
      summary: "Mail somebody an invitation, which takes org:members",
      guard: USER,
      body: { email: newEmail, role: roleField(context.settings), ...confirmation },
      status: 201,
      data: orgInvitationShape,
      errors: ["CONFLICT"],
      action: async ({ caller, params, body }) =>
        ok("Invitation sent", await invite(context, { caller, password: body.current_password }, params.id, body)),
    }),
    route({
      method: "GET",
      path: "/me/orgs/:id/invitations",
      name: "listOrgInvitations",
      summary: "List the open invitations, which takes org:members",
      guard: USER,
      items: orgInvitationShape,
      action: async ({ caller, params, page }) =>
        ok("Invitations retrieved", await listOrgInvitations(context, caller, params.id, page)),
    }),
    route({
      method: "DELETE",
      path: "/me/orgs/:id/invitations/:invitation_id",
      name: "withdrawOrgInvitation",
      summary: "Withdraw an invitation, which takes org:members",
      guard: USER,
      data: shape.nothing,
      async action({ caller, params }) {
        await withdraw(context, caller, params.id, idIn(params.invitation_id, "Invitation"));
        return ok("Invitation withdrawn");
      },
    }),
    route({
      method: "POST",
      path: "/me/orgs/join",
      name: "joinOrg",
      summary: "Join an organisation with the token of an invitation to your email",
      guard: USER,
      body: { token: field.name },
      data: ownOrgShape,
      errors: ["CONFLICT"],
      async action({ caller, body, address, headers }) {
        await readCaller(context, caller);
        const { org } = await joinByInvitation(context, caller, body.token, { address, headers });
        return ok("Organisation joined", await getOwnOrg(context.store.read, org.id, caller.userId));
      },
    }),
  ];
}
