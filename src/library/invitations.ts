import type { Context } from "../core/context.js";
import {
  inviteFields,
  inviteUser,
  listOwnersInvitations,
  withdrawOwnersInvitation,
} from "../features/invitations/owner.js";
import { LIBRARY, pageOf, pageOptions, readId, readOptions } from "./input.js";
import type { UserInvitations } from "./invitation-types.js";

export function invitationsOf(context: Context): UserInvitations {
  const list = async (options: unknown): Promise<unknown> =>
    listOwnersInvitations(context, pageOf(readOptions("users.listInvitations", pageOptions, options)));
  return {
    invite: async (invitation) =>
      inviteUser(context, LIBRARY, readOptions("users.invite", inviteFields(context), invitation)),
    listInvitations: list as UserInvitations["listInvitations"],
    withdrawInvitation: async (id) => withdrawOwnersInvitation(context, LIBRARY, readId(id)),
  };
}
