import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileError } from "../files.js";
import { publicUrlOf, type Settings } from "../settings/schema.js";
import { brandOf } from "../texts/brand.js";
import { html } from "../texts/html.js";
import type { Message } from "./layout.js";
import { invitationUrl } from "./templates/invitations.js";
import {
  type Filled,
  LINK_MAILS,
  type LinkMail,
  linkUrl,
  TEMPLATES,
  type TemplateKind,
  writeContent,
} from "./templates.js";
import { encoded, selfContained } from "./transport.js";

/** As long as a real secret, so that the link wraps as a real one does. */
const NO_SECRET = "preview-".repeat(6).slice(0, 43);

function sampleOf(settings: Settings, kind: TemplateKind): Filled {
  const { sample } = TEMPLATES[kind];
  const publicUrl = publicUrlOf(settings);
  if (kind === "invitation" || kind === "org-invitation") {
    return { kind, params: { ...sample, url: invitationUrl(settings, publicUrl, NO_SECRET) } } as Filled;
  }
  if (!(kind in LINK_MAILS)) return { kind, params: sample } as Filled;
  return { kind, params: { url: linkUrl(settings, publicUrl, LINK_MAILS[kind as LinkMail], NO_SECRET) } } as Filled;
}

/** A mail with made-up content, and a link that does not work. */
export async function sampleMessage(
  settings: Settings,
  kind: TemplateKind,
  to: string,
  language: string | undefined,
): Promise<Message> {
  const texts = (await brandOf(settings)).textsIn(language);
  return { to, texts, content: writeContent(texts, sampleOf(settings, kind)), createdAt: Date.now() };
}

function write(folder: string, name: string, content: string | Buffer): void {
  try {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, name), content);
  } catch (error) {
    throw fileError(`write ${join(folder, name)}`, error);
  }
}

/** Writes each mail as `<language>/<kind>.eml`, `.txt` and perhaps `.html`, and an index. Gives their number. */
export async function writePreviews(settings: Settings, folder: string): Promise<number> {
  const publicUrl = publicUrlOf(settings);
  const rows = [];
  for (const language of new Set(settings.languages)) {
    for (const kind of Object.keys(TEMPLATES) as TemplateKind[]) {
      const message = await sampleMessage(settings, kind, "user@example.com", language);
      const mail = await selfContained(settings, publicUrl, message);
      const files = Object.entries({
        ...(mail.html && { html: mail.html }),
        // Without the byte-order mark, a browser would guess the encoding.
        txt: `\ufeff${mail.subject}\n\n${mail.text}\n`,
        eml: (await encoded(settings, publicUrl, message, true)).raw,
      });
      for (const [type, content] of files) write(join(folder, language), `${kind}.${type}`, content);
      const links = files.map(([type]) => html`<td><a href="${language}/${kind}.${type}">${type}</a>`);
      rows.push(html`<tr><td>${language}<td>${kind}<td lang="${language}"><bdi>${mail.subject}</bdi>${links}\n`);
    }
  }
  const head = html`<!doctype html>\n<meta charset="utf-8">\n<title>Mail previews</title>`;
  const index = html`${head}\n<table cellpadding="6" style="font-family:system-ui,sans-serif">\n${rows}</table>\n`;
  write(folder, "index.html", index.markup);
  return rows.length;
}
