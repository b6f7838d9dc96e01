import { sql } from "kysely";
import { draftInvitation } from "../../core/invitations/mail.js";
import { withdrawInvitations } from "../../core/invitations/send.js";
import { deleteInBatches } from "../../platform/storage/prune.js";
import type { Feature } from "../../web/feature.js";

export const invitations: Feature = {
  mails: { invitation: draftInvitation },
  async recovered(context, tx, user, actor) {
    await withdrawInvitations(context, tx, actor, sql`sender_id = ${user.id}`, "recovery");
  },
  prune: ({ store, clock }, stopped) =>
    deleteInBatches(store, "invitations", "id", sql`expires_at <= ${clock()}`, stopped),
};
