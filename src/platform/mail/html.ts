import type { Brand } from "../texts/brand.js";
import { type Accent, accentOf } from "../texts/color.js";
import { Html, html } from "../texts/html.js";
import type { Part, Texts } from "../texts/texts.js";
import type { Content } from "./template.js";

// Tables and inline styles, which every mail program understands. The one style sheet only adds dark colours.

const DEFAULT_COLOR = "#4c46c8";
const LIGHT = { page: "#f6f6f4", card: "#ffffff", line: "#e4e4df", text: "#1c1c22", muted: "#62626c" };
const DARK = { page: "#121216", card: "#1b1b21", line: "#2f2f38", text: "#ececf1", muted: "#a3a3b0" };
const FONT = "font-family:-apple-system,BlinkMacSystemFont,'Segoe UI',Roboto,Helvetica,Arial,sans-serif";
const WRAP = "word-break:break-word;overflow-wrap:anywhere";
const BODY = `margin:16px 0 0;font-size:16px;line-height:1.55;color:${LIGHT.text}`;
const SMALL = `margin:16px 0 0;font-size:13px;line-height:1.55;color:${LIGHT.muted}`;
const BOX = `padding:16px;border-radius:8px;background:${LIGHT.page}`;
const TABLE = new Html('role="presentation" border="0" cellpadding="0" cellspacing="0"');

interface Look {
  readonly texts: Texts;
  readonly accent: Accent;
}

function darkStyle({ ink, edge }: Accent): Html {
  return new Html(`@media (prefers-color-scheme: dark) {
.page { background: ${DARK.page} !important; }
.card { background: ${DARK.card} !important; border-color: ${DARK.line} !important; }
.text { color: ${DARK.text} !important; }
.muted { color: ${DARK.muted} !important; }
.quote { background: ${DARK.page} !important; }
.link { color: ${ink} !important; }
.button { border-color: ${edge} !important; }
}`);
}

/** Only the catalogue's own blank lines end a paragraph, not those in a value. */
function paragraphsOf(parts: readonly Part[]): Part[][] {
  const paragraphs: Part[][] = [[]];
  for (const part of parts) {
    for (const [index, text] of (part.name ? [part.text] : part.text.split(/\n\s*\n/)).entries()) {
      if (index > 0) paragraphs.push([]);
      if (text) paragraphs.at(-1)?.push({ ...part, text });
    }
  }
  return paragraphs.filter((paragraph) => paragraph.length > 0);
}

function lines(text: string): Html[] {
  return text.split(/\r\n?|\n/).map((line, index) => html`${index > 0 && html`<br>`}${line}`);
}

function spelledOut({ accent }: Look, url: string): Html {
  return html`<a class="link" dir="ltr" href="${url}" style="color:${accent.ink};word-break:break-all">${url}</a>`;
}

function button(look: Look, url: string, label: string): Html {
  const { fill, onFill, edge } = look.accent;
  return html`<table ${TABLE} style="margin:24px 0;border-collapse:separate"><tr>
<td class="button" bgcolor="${fill}" style="border:1px solid ${edge};border-radius:8px;background:${fill};text-align:center;mso-padding-alt:12px 24px">
<a href="${url}" style="display:inline-block;padding:12px 24px;${FONT};font-size:16px;font-weight:600;line-height:1.3;color:${onFill};text-decoration:none">${label}</a>
</td></tr></table>`;
}

/** The value of a placeholder, if it has the paragraph to itself. */
function alone(parts: Part[], name: string): string | undefined {
  const [first, ...rest] = parts.filter((part) => part.text.trim());
  return first?.name === name && rest.length === 0 ? first.text : undefined;
}

function paragraph(look: Look, parts: Part[], label = ""): Html {
  const [link, reply] = [alone(parts, "link"), alone(parts, "reply")];
  if (link) return button(look, link, label);
  const code = alone(parts, "code");
  if (code) {
    const digits = "font-size:32px;font-weight:700;letter-spacing:4px;text-align:center";
    return html`<div class="text quote" dir="ltr" style="${BODY};${BOX};${digits}">${code}</div>`;
  }
  if (reply) {
    return html`<div class="text quote" dir="auto" style="${BODY};${BOX}">${lines(reply)}</div>`;
  }
  const inline = parts.map((part) => {
    if (part.name === "link") return spelledOut(look, part.text);
    return part.name ? html`<span dir="auto">${lines(part.text)}</span>` : lines(part.text);
  });
  return html`<p class="text" style="${BODY}">${inline}</p>`;
}

/** For a link that shows only as a button. */
function hint(look: Look, paragraphs: Part[][]): Html | "" | undefined {
  const link = paragraphs.map((parts) => alone(parts, "link")).find(Boolean);
  return (
    link &&
    html`<p class="muted" style="${SMALL};margin-top:24px">${look.texts.text("mail.link-hint")}</p>
<p dir="ltr" style="${SMALL};margin-top:4px">${spelledOut(look, link)}</p>`
  );
}

function masthead(name: string, logo: string | undefined): Html {
  const image =
    logo &&
    html`<td valign="middle"><img src="${logo}" alt="" height="40" style="display:block;height:40px;max-width:200px;object-fit:contain;border:0;border-radius:8px;background:#ffffff"></td>
<td width="12"></td>`;
  return html`<table ${TABLE}><tr>${image}
<td class="text" valign="middle" style="${FONT};${WRAP};font-size:18px;font-weight:700;color:${LIGHT.text}"><span dir="auto">${name}</span></td>
</tr></table>`;
}

/** A whole HTML part, which loads nothing from anywhere. */
export function htmlMail(
  { name, url, color }: Brand & { name: string },
  texts: Texts,
  content: Content,
  { date, logo }: { date: string | undefined; logo: string | undefined },
): string {
  const { language, direction } = texts;
  const look: Look = { texts, accent: accentOf(color ?? DEFAULT_COLOR, LIGHT.card) };
  const paragraphs = paragraphsOf(content.body);
  const home = url
    ? html`<a class="muted" dir="auto" href="${url}" style="color:${LIGHT.muted}">${name}</a>`
    : html`<span dir="auto">${name}</span>`;
  // Webmail drops the html and body elements, so the table repeats the language and the direction.
  return html`<!doctype html>
<html lang="${language}" dir="${direction}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${content.subject}</title>
<style>${darkStyle(accentOf(color ?? DEFAULT_COLOR, DARK.card))}</style>
</head>
<body class="page" style="margin:0;background:${LIGHT.page}">
<div role="main" lang="${language}" dir="${direction}">
<table ${TABLE} class="page" width="100%" style="background:${LIGHT.page}"><tr><td align="center" style="padding:32px 16px">
<!--[if mso]><table ${TABLE} width="520"><tr><td><![endif]-->
<table ${TABLE} dir="${direction}" width="100%" style="max-width:520px;border-collapse:separate"><tr>
<td class="card" align="${direction === "rtl" ? "right" : "left"}" style="padding:28px;border:1px solid ${LIGHT.line};border-radius:16px;background:${LIGHT.card};${FONT};${WRAP};text-align:start">
${masthead(name, logo)}
<h1 class="text" style="margin:28px 0 0;font-size:22px;font-weight:700;line-height:1.3;color:${LIGHT.text}">${content.subject}</h1>
${paragraphs.map((parts) => html`${paragraph(look, parts, content.button)}\n`)}${hint(look, paragraphs)}
${date && html`<p class="muted" style="${SMALL}">${date}</p>`}
</td></tr><tr>
<td align="center" style="${FONT};${WRAP}"><p class="muted" style="${SMALL}">${home}</p></td>
</tr></table>
<!--[if mso]></td></tr></table><![endif]-->
</td></tr></table>
</div>
</body>
</html>
`.markup;
}
