import type { Context } from "../../core/context.js";
import { linkSecret } from "../../core/links.js";
import { loginAnswerShape } from "../../core/logins/finish.js";
import * as shape from "../../platform/shapes/shape.js";
import { ADMIN, anybody, PUBLIC } from "../../web/guards.js";
import { ok, type Route, route } from "../../web/route.js";
import { acceptFields, acceptInvitation, describeInvitation, invitationCheckShape } from "./accept.js";
import { invitationShape, inviteFields, inviteUser, listOwnersInvitations, withdrawOwnersInvitation } from "./owner.js";

export function invitationRoutes(context: Context): Route[] {
  return [
    route({
      method: "POST",
      path: "/auth/invitation",
      name: "acceptInvitation",
      summary: "Create the account that a mailed invitation is for",
      guard: anybody("register"),
      body: acceptFields,
      status: 201,
      data: loginAnswerShape,
      errors: ["CONFLICT", "FORBIDDEN", "REGISTRATION_DISABLED"],
      action: async (call) => ok("Registered successfully", await acceptInvitation(context, call, call.body)),
    }),
    route({
      method: "POST",
      path: "/auth/invitation/check",
      name: "checkInvitation",
      summary: "Tell what a mailed invitation is for, without using it up",
      guard: PUBLIC,
      body: { token: linkSecret },
      data: invitationCheckShape,
      action: async ({ body }) => ok("The invitation works", await describeInvitation(context, body.token)),
    }),
    route({
      method: "POST",
      path: "/admin/invitations",
      name: "adminInviteUser",
      summary: "Mail a link that makes an account, with grants if you name some",
      guard: ADMIN,
      body: inviteFields(context),
      status: 201,
      data: invitationShape,
      errors: ["CONFLICT"],
      action: async ({ caller, body }) => ok("Invitation sent", await inviteUser(context, caller, body)),
    }),
    route({
      method: "GET",
      path: "/admin/invitations",
      name: "adminListInvitations",
      summary: "List the open invitations to make an account",
      guard: ADMIN,
      items: invitationShape,
      action: async ({ page }) => ok("Invitations retrieved", await listOwnersInvitations(context, page)),
    }),
    route({
      method: "DELETE",
      path: "/admin/invitations/:id",
      name: "adminWithdrawInvitation",
      summary: "Withdraw an invitation, so that its link stops working",
      guard: ADMIN,
      data: shape.nothing,
      async action({ caller, params }) {
        await withdrawOwnersInvitation(context, caller, params.id);
        return ok("Invitation withdrawn");
      },
    }),
  ];
}
