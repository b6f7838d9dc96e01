import type { Platform } from "../platform.js";
import { emailKey } from "../shapes/email.js";
import type { LinkPurpose, MailRow } from "../storage/schema.js";
import type { Db } from "../storage/store.js";
import { joined, Texts } from "../texts/texts.js";
import type { Content } from "./template.js";
import { type Filled, type SecretMail, TEMPLATES, type TemplateKind, writeContent } from "./templates.js";

const ENGLISH = new Texts("en", [], "");

/** What the instance that took a request for a code knew. Any instance may send the mail. */
export interface CodeRequest {
  readonly language: string | null;
  readonly couldSignUp: boolean;
}

/** A link, a template with its params, or plain text that goes out as it is. */
export type Mail = { readonly to: string; readonly userId: number | null } & (
  | { readonly kind: LinkPurpose }
  | { readonly kind: "invitation"; readonly invitationId: number }
  | { readonly kind: "email-code"; readonly request: CodeRequest }
  | Filled<Exclude<TemplateKind, SecretMail>>
  | { readonly kind: string; readonly subject: string; readonly body: string }
);

function columnsOf(mail: Mail): Partial<Pick<MailRow, "subject" | "body" | "params">> {
  if ("body" in mail) return { subject: mail.subject, body: mail.body };
  if ("invitationId" in mail) return { params: JSON.stringify({ id: mail.invitationId }) };
  if ("request" in mail) return { params: JSON.stringify(mail.request) };
  if (!("params" in mail)) return {};
  // During an upgrade, an instance that does not know the template yet sends this English.
  const { subject, body } = writeContent(ENGLISH, mail);
  return { subject, body: joined(body), params: JSON.stringify(mail.params) };
}

/**
 * Takes the transaction of the change, so that the mail goes out if and only if the change is made.
 * One address gets at most one mail of a `kind` a minute.
 */
export async function queueMail({ clock }: Pick<Platform, "clock">, tx: Db, mail: Mail): Promise<void> {
  const now = clock();
  await tx
    .insertInto("mail_queue")
    .values({
      user_id: mail.userId,
      kind: mail.kind,
      address: mail.to,
      address_key: emailKey(mail.to),
      ...columnsOf(mail),
      created_at: now,
      send_at: now,
    })
    .execute();
}

/** What a queued mail without a link says. */
export function contentOf({ kind, subject, body, params }: MailRow, texts: Texts): Content {
  if (params !== null && Object.hasOwn(TEMPLATES, kind)) {
    return writeContent(texts, { kind, params: JSON.parse(params) } as Filled);
  }
  return { subject: subject ?? "", body: [{ name: "text", text: body ?? "" }] };
}
