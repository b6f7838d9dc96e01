import { sql } from "kysely";
import { draftInvitation } from "../../core/invitations/mail.js";
import { withdrawInvitations } from "../../core/invitations/send.js";
import { detailsOf, unexpired } from "../../core/invitations/stored.js";
import { deleteInBatches } from "../../platform/storage/prune.js";
import { formatTime } from "../../platform/time.js";
import type { Feature } from "../../web/feature.js";
import { INVITATION_PATH, invitationPages } from "./page.js";
import { invitationRoutes } from "./routes.js";

export const invitations: Feature = {
  isExtra: () => true,
  routes: invitationRoutes,
  pages: invitationPages,
  screens: { paths: [INVITATION_PATH], load: () => import("./screens.js") },
  mails: { invitation: draftInvitation },
  async recovered(context, tx, user, actor) {
    const ended = await withdrawInvitations(context, tx, actor, sql`sender_id = ${user.id}`, "recovery");
    return ended > 0 ? { kind: "invitations", provider: null, added: context.clock() } : undefined;
  },
  async beforeRemoval(context, tx, user, actor) {
    // One that they never used, because they got their account another way, would let them back in.
    await withdrawInvitations(
      context,
      tx,
      actor,
      sql`email_key = ${user.email_key} and org_id is null`,
      "user.deleted",
    );
  },
  async exportOf(context, userId) {
    const sent = await unexpired(context, context.store.scan).selectAll().where("sender_id", "=", userId).execute();
    return { invitations_sent: sent.map((row) => ({ ...detailsOf(row), created_at: formatTime(row.created_at) })) };
  },
  prune: ({ store, clock }, stopped) =>
    deleteInBatches(store, "narthex_invitations", "id", sql`expires_at <= ${clock()}`, stopped),
};
