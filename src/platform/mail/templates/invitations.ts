import type { Settings } from "../../settings/schema.js";
import { roleLabel } from "../../texts/roles.js";
import { MINUTE } from "../../time.js";
import { template } from "../template.js";

export const CODE_LIFETIME = 10 * MINUTE;

/** The owner's own page for an invitation, or else ours. */
export function invitationUrl(settings: Settings, publicUrl: string, secret: string): string {
  return settings.invitationUrl?.replace("{token}", secret) ?? `${publicUrl}/account/invitation?token=${secret}`;
}

const link = { url: "", until: Date.UTC(2030, 4, 26, 15) };

/** Each holds a secret, so it is written when it is sent. */
export const INVITATION_MAILS = {
  invitation: template(link, (texts, { url, until }) => ({
    subject: texts.text("mail.invitation.subject"),
    body: texts.parts("mail.invitation.body", { link: url, date: { date: until } }),
    button: texts.text("mail.invitation.button"),
  })),
  // A user chose the organisation's name, so it stays out of the subject. `sender` is that user's verified email.
  "org-invitation": template(
    { ...link, org: "Acme", role: "member", sender: "colleague@example.com" },
    (texts, { url, until, org, role, sender }) => ({
      subject: texts.text("mail.invitation-to-org.subject"),
      body: texts.parts("mail.invitation-to-org.body", {
        link: url,
        date: { date: until },
        org,
        role: roleLabel(texts, role),
        sender,
      }),
      button: texts.text("mail.invitation.button"),
    }),
  ),
  "email-code": template({ code: "01234567" }, (texts, { code }) => ({
    subject: texts.text("mail.email-code.subject"),
    body: texts.parts("mail.email-code.body", { code, duration: { duration: CODE_LIFETIME } }),
  })),
};
