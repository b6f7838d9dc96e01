import { type Template, template } from "../template.js";

export type OrgKeysNotice = "org-keys-left" | "org-keys-recovered";

export interface OrgKeysParams {
  readonly org: string;
  /** Of whoever made the keys, or last rotated them. */
  readonly email: string;
  /** Without their names, which a thief may have chosen. */
  readonly keys: readonly { readonly id: number; readonly made: number }[];
}

function notice(kind: OrgKeysNotice): Template<OrgKeysParams> {
  const sample = { org: "Acme", email: "ann@example.com", keys: [{ id: 12, made: Date.UTC(2030, 4, 26, 15) }] };
  return template<OrgKeysParams>(sample, (texts, { org, email, keys }) => {
    const lines = keys.map(
      ({ id, made }) => `- ${texts.text("keys.mailed", { id: String(id), date: { date: made } })}`,
    );
    return {
      subject: texts.text("mail.org-keys.subject"),
      body: texts.parts(`mail.${kind}.body`, { org, email, list: lines.join("\n") }),
      dated: true,
    };
  });
}

export const ORG_MAILS = {
  "org-keys-left": notice("org-keys-left"),
  "org-keys-recovered": notice("org-keys-recovered"),
};
