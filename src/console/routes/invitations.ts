import {
  inviteFields,
  inviteUser,
  listOwnersInvitations,
  withdrawOwnersInvitation,
} from "../../features/invitations/owner.js";
import { listFields, ownerRoute, pageOf, type Routes } from "../route.js";

export const invitationRoutes = {
  "GET /invitations": ownerRoute({
    query: listFields,
    action: ({ context, query }) => listOwnersInvitations(context, pageOf(query)),
  }),

  "POST /invitations": ownerRoute({
    body: inviteFields,
    action: ({ context, actor, body }) => inviteUser(context, actor, body),
  }),

  "DELETE /invitations/:id": ownerRoute({
    action: ({ context, actor, id }) => withdrawOwnersInvitation(context, actor, id()),
  }),
} satisfies Routes;
