import type { FastifyReply } from "fastify";
import type { Settings } from "../../platform/settings/schema.js";
import { type Brand, brandOf, isCustomised } from "../../platform/texts/brand.js";
import { type Accent, accentOf } from "../../platform/texts/color.js";
import { negotiateLanguage } from "../../platform/texts/language.js";
import type { Part, Texts } from "../../platform/texts/texts.js";
import { type Html, html, sendPage } from "./html.js";
import { PAGE_STYLE } from "./style.js";

// The plain pages, which need no session: those of mailed links. For the ready pages of `PAGES`, see declare.ts.

/** A page for an end user: in the owner's brand, and the browser's language. */
export interface Page {
  readonly texts: Texts;
  /** False while no setting has touched the pages. */
  readonly customised: boolean;
  send(title: string, content: Html): FastifyReply;
}

/** Of each theme's two backgrounds, the one that is harder to read on. */
const BACKGROUNDS = { light: "#f6f6f4", dark: "#1b1b21" };

const BRAND_STYLE = `
body { padding-top: 8vh; }
header, footer { max-width: 26rem; margin: auto; overflow-wrap: anywhere; }
header { display: flex; flex-wrap: wrap; gap: 0.5rem 0.75rem; align-items: center; justify-content: center; margin-bottom: 1.5rem; font-size: 1.125rem; font-weight: 700; }
header img { height: 2.5rem; max-width: 12.5rem; border-radius: 0.5rem; background: #fff; object-fit: contain; }
footer { margin-top: 0.75rem; text-align: center; }
footer a { display: inline-block; padding: 0.625rem; font-weight: 550; text-underline-offset: 0.2em; }
p { white-space: pre-line; }
:lang(ja) h1 { word-break: auto-phrase; }
[dir="rtl"] h1, :lang(ja) h1 { letter-spacing: 0; line-height: 1.45; }
strong { direction: ltr; unicode-bidi: isolate; }
`;

function variables({ fill, onFill, edge, ink }: Accent): string {
  return `:root { --accent: ${ink}; --fill: ${fill}; --on-accent: ${onFill}; --fill-edge: ${edge}; }`;
}

export function colorVariables(color: string): string {
  return `${variables(accentOf(color, BACKGROUNDS.light))}
@media (prefers-color-scheme: dark) { ${variables(accentOf(color, BACKGROUNDS.dark))} }`;
}

function colorStyle(color: string): string {
  return `${colorVariables(color)}
button { border-color: var(--fill-edge); background: var(--fill); }
a.button { background: var(--fill); box-shadow: inset 0 0 0 1px var(--fill-edge); }
a.button.quiet { box-shadow: none; }
button:hover { filter: none; box-shadow: 0 0 0 1px var(--fill-edge); }
`;
}

function headerOf({ name, logo }: Brand): Html | undefined {
  if (name === null && logo === null) return undefined;
  return html`<header>${logo !== null && html`<img src="${logo.url}" alt="">`}${name !== null && html`<bdi>${name}</bdi>`}</header>`;
}

/** A text as markup, with an address in it set off. */
export function marked(parts: readonly Part[]): Html {
  return html`${parts.map(({ name, text }) => (name === "address" ? html`<strong>${text}</strong>` : text))}`;
}

export async function openPage(settings: Settings, reply: FastifyReply): Promise<Page> {
  const brand = await brandOf(settings);
  const texts = brand.textsIn(negotiateLanguage(settings, reply.request.headers["accept-language"]));
  const customised = isCustomised(settings);

  function send(title: string, content: Html): FastifyReply {
    if (!customised) {
      sendPage(reply, title, content);
      return reply;
    }
    const { name, url, color } = brand;
    reply.header("content-language", texts.language);
    sendPage(reply, title, content, PAGE_STYLE + BRAND_STYLE + (color ? colorStyle(color) : ""), {
      language: texts.language,
      rightToLeft: texts.direction === "rtl",
      site: name,
      header: headerOf(brand),
      footer:
        url === null
          ? undefined
          : html`<footer><a href="${url}" rel="noreferrer">${texts.parts("page.back").map(({ name, text }) => (name && texts.direction === "rtl" ? html`<bdi>${text}</bdi>` : text))}</a></footer>`,
    });
    return reply;
  }
  return { texts, customised, send };
}
