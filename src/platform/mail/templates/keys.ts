import type { Texts } from "../../texts/texts.js";
import { type Template, template } from "../template.js";

export type KeyNotice = "key-created" | "key-changed" | "key-rotated" | "key-expiring";

/** Without its name, which a thief may have chosen. */
export interface MailedKey {
  readonly id: number;
  readonly made: number;
  readonly end: number | null;
  /** The name of the organisation that holds it. */
  readonly org?: string;
}

export interface KeyNoticeParams {
  readonly keys: readonly MailedKey[];
}

function describe(texts: Texts, { id, made, end, org }: MailedKey): string {
  const values = { id: String(id), date: { date: made } };
  const key =
    org === undefined
      ? texts.text("keys.mailed", values)
      : texts.text("keys.mailed-of-org", { ...values, org: org.replace(/[\s\p{Cc}]+/gu, " ") });
  return end === null ? `- ${key}` : `- ${key}\n  ${texts.text("keys.expires", { date: { date: end } })}`;
}

function notice(kind: KeyNotice): Template<KeyNoticeParams> {
  const sample = { id: 12, made: Date.UTC(2030, 4, 26, 15), end: Date.UTC(2030, 7, 24, 15) };
  return template<KeyNoticeParams>({ keys: [sample] }, (texts, { keys }) => ({
    subject: texts.text(`mail.${kind}.subject`),
    body: texts.parts(`mail.${kind}.body`, { list: keys.map((key) => describe(texts, key)).join("\n") }),
    dated: kind !== "key-expiring",
  }));
}

export const KEY_MAILS = {
  "key-created": notice("key-created"),
  "key-changed": notice("key-changed"),
  "key-rotated": notice("key-rotated"),
  "key-expiring": notice("key-expiring"),
};
