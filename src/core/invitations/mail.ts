import type { Draft } from "../../platform/mail/sender.js";
import { invitationUrl } from "../../platform/mail/templates/invitations.js";
import { randomSecret, sha256 } from "../../platform/secrets.js";
import type { MailRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import type { Context } from "../context.js";
import { findUserByEmail } from "../users/user.js";
import { type Invited, ifItHolds, unexpired } from "./stored.js";

async function orgParams(tx: Db, { row, org }: Invited): Promise<{ org: string; role: string; sender: string } | null> {
  if (!org) return null;
  const sender = await tx.selectFrom("users").select("email").where("id", "=", row.sender_id).executeTakeFirst();
  return { org: org.name, role: row.role, sender: sender?.email ?? "" };
}

/** The link is made when its mail is sent, so that the database never holds it. */
export async function draftInvitation(
  context: Context,
  tx: Db,
  mail: MailRow,
  publicUrl: string,
): Promise<Draft | undefined> {
  const { id } = JSON.parse(mail.params ?? "{}") as { id: number };
  const found = await unexpired(context, tx).selectAll().where("id", "=", id).executeTakeFirst();
  const invited = await ifItHolds(context, tx, found);
  if (!invited) return undefined;
  const { row } = invited;
  const account = await findUserByEmail(tx, row.email);
  const about = await orgParams(tx, invited);
  return {
    to: row.email,
    // So that no organisation holds up the owner's invitation.
    kind: about ? "org-invitation" : "invitation",
    language: account?.language ?? row.language,
    async makeLink() {
      const secret = randomSecret();
      const hash = sha256(secret);
      await tx.updateTable("narthex_invitations").set({ hash }).where("id", "=", id).execute();
      const link = {
        secret,
        url: invitationUrl(context.settings, publicUrl, secret),
        until: row.expires_at,
        cancel: (tx: Db) =>
          tx.updateTable("narthex_invitations").set({ hash: null }).where("hash", "=", hash).execute(),
      };
      return about ? { ...link, ...about, kind: "org-invitation" } : { ...link, kind: "invitation" };
    },
  };
}
