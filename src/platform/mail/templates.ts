import type { Settings } from "../settings/schema.js";
import type { LinkPurpose } from "../storage/schema.js";
import type { Texts } from "../texts/texts.js";
import { DAY, HOUR } from "../time.js";
import { type Content, type Template, template } from "./template.js";
import { APP_MAILS } from "./templates/apps.js";
import { INVITATION_MAILS } from "./templates/invitations.js";
import { KEY_MAILS } from "./templates/keys.js";
import { ORG_MAILS } from "./templates/orgs.js";

// No mail holds a user's name: anybody can register any address, and must not get to write to it.

export const LINK_LIFETIME: Record<LinkPurpose, number> = { "verify-email": DAY, "reset-password": HOUR };

/** The owner's own page for a link, or else ours. */
export function linkUrl(settings: Settings, publicUrl: string, purpose: LinkPurpose, secret: string): string {
  const own = purpose === "verify-email" ? settings.verifyEmailUrl : settings.resetPasswordUrl;
  return own?.replace("{token}", secret) ?? `${publicUrl}/account/${purpose}?token=${secret}`;
}

/** The mails that carry a link, each with its link's purpose. */
export const LINK_MAILS = {
  "verify-email": "verify-email",
  "verify-new-email": "verify-email",
  "reset-password": "reset-password",
} as const satisfies Record<string, LinkPurpose>;

export type LinkMail = keyof typeof LINK_MAILS;

/** `about` says what the link is for, where one text serves two ends. */
function link(kind: LinkPurpose, about?: "verify.new-account" | "verify.move"): Template<{ url: string }> {
  return template({ url: "" }, (texts, { url }) => {
    const body = texts.parts(`mail.${kind}.body`, { link: url, duration: { duration: LINK_LIFETIME[kind] } });
    const opening = about && texts.addition(`mail.${kind}.body`, about);
    return {
      subject: texts.text(`mail.${kind}.subject`),
      body: opening ? [{ text: `${opening}\n\n` }, ...body] : body,
      button: texts.text(`mail.${kind}.button`),
    };
  });
}

export type NoticeKind =
  | "password-changed"
  | "password-set"
  | "password-removed"
  | "invitations-ended"
  | "recovery-codes-replaced"
  | "email-change-requested"
  | "email-changed"
  | "two-factor-enabled"
  | "two-factor-disabled"
  | "way-added"
  | "way-removed";

/** A key or an app, all the invitations that a user had sent, an identity at a provider, or else a passkey. */
export interface MailedWay {
  readonly kind?: "key" | "app" | "invitations";
  readonly provider: string | null;
  readonly added: number;
}

export interface NoticeParams {
  readonly ways?: readonly MailedWay[];
}

export function describeWay(texts: Texts, { kind, provider, added }: MailedWay): string {
  const date = { date: added };
  if (kind === "invitations") return texts.text("way.invitations");
  if (kind) return texts.text(`way.${kind}`, { date });
  if (provider === null) return texts.text("way.passkey", { date });
  const name = provider === "github" ? "GitHub" : provider.replace(/^./, (first) => first.toUpperCase());
  return texts.text("way.identity", { provider: name, date });
}

function listOf(texts: Texts, ways: readonly MailedWay[]): string {
  return ways.map((way) => `- ${describeWay(texts, way)}`).join("\n");
}

/** Lists the ways to log in that went with the change, if any did. */
function notice(kind: Exclude<NoticeKind, `way-${string}`>): Template<NoticeParams> {
  return template<NoticeParams>({}, (texts, { ways }) => ({
    subject: texts.text(`mail.${kind}.subject`),
    body: [
      ...texts.parts(`mail.${kind}.body`),
      ...(ways ? [{ text: "\n\n" }, ...texts.parts("mail.also-removed", { list: listOf(texts, ways) })] : []),
    ],
    dated: true,
  }));
}

function wayNotice(kind: "way-added" | "way-removed"): Template<NoticeParams> {
  const sample = [null, "google"].map((provider) => ({ provider, added: Date.UTC(2030, 4, 26, 15) }));
  return template<NoticeParams>({ ways: sample }, (texts, { ways = [] }) => ({
    subject: texts.text(`mail.${kind}.subject`),
    body: texts.parts(`mail.${kind}.body`, { list: listOf(texts, ways) }),
    dated: true,
  }));
}

/** The subject is the user's own text, so it is null for an address that they have not shown to be theirs. */
const ticketReply = template<{ id: number; subject: string | null; reply: string }>(
  { id: 42, subject: "Lorem ipsum", reply: "Lorem ipsum dolor sit amet.\n\nConsectetur adipiscing elit." },
  (texts, { id, subject, reply }) => ({
    subject:
      subject === null
        ? texts.text("mail.ticket-reply.subject-unverified", { id: String(id) })
        : texts.text("mail.ticket-reply.subject", { subject }),
    body: texts.parts("mail.ticket-reply.body", { id: String(id), reply }),
  }),
);

/** Every mail. Params wait in the queue as JSON, so a later release must still read today's. */
export const TEMPLATES = {
  "verify-email": link("verify-email", "verify.new-account"),
  "verify-new-email": link("verify-email", "verify.move"),
  "reset-password": link("reset-password"),
  "password-changed": notice("password-changed"),
  "password-set": notice("password-set"),
  "recovery-codes-replaced": notice("recovery-codes-replaced"),
  "email-change-requested": notice("email-change-requested"),
  "email-changed": notice("email-changed"),
  "two-factor-enabled": notice("two-factor-enabled"),
  "two-factor-disabled": notice("two-factor-disabled"),
  "way-added": wayNotice("way-added"),
  "way-removed": wayNotice("way-removed"),
  "password-removed": notice("password-removed"),
  "invitations-ended": notice("invitations-ended"),
  ...INVITATION_MAILS,
  ...KEY_MAILS,
  ...APP_MAILS,
  ...ORG_MAILS,
  "ticket-reply": ticketReply,
  test: template({}, (texts) => ({ subject: texts.text("mail.test.subject"), body: texts.parts("mail.test.body") })),
};

/** The mails that hold a secret. The queue has only what it takes to write one when it is sent. */
export type SecretMail = LinkMail | keyof typeof INVITATION_MAILS;

export type TemplateKind = keyof typeof TEMPLATES;

/** A template, with what fills it. */
export type Filled<Kind extends TemplateKind = TemplateKind> = {
  [K in Kind]: { readonly kind: K; readonly params: (typeof TEMPLATES)[K]["sample"] };
}[Kind];

export function writeContent(texts: Texts, { kind, params }: Filled): Content {
  return (TEMPLATES[kind] as Template<unknown>).write(texts, params);
}
