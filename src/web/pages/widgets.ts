import { type Content, type Html, html } from "../../platform/texts/html.js";
import type { ButtonKind } from "./controls.js";
import type { Notice } from "./declare.js";
import type { Visit } from "./visit.js";

// The parts that pages are made of. Plain `<p>`, `<ul>`, `<dl>`, `<code>` and `<pre>` are styled too.

type Tone = Notice["tone"];

/** Text that somebody chose, such as a name. It keeps its own direction of writing. */
export function named(text: string): Html {
  return html`<bdi>${text}</bdi>`;
}

export function notice(content: Content, tone: Tone = "info"): Html {
  return html`<div class="notice ${tone}" role="${tone === "danger" ? "alert" : "status"}">${content}</div>`;
}

export function badge(text: Content, tone?: Tone): Html {
  return html`<span class="badge ${tone}">${text}</span>`;
}

/** It sends no referrer: the page of a mailed link has a secret in its address, and the link may lead into the app. */
export function linkButton(href: string, label: Content, kind: ButtonKind = "secondary"): Html {
  return html`<a class="button ${kind}" href="${href}" rel="noreferrer">${label}</a>`;
}

/** Buttons side by side. */
export function actions(...buttons: Content[]): Html {
  return html`<div class="actions">${buttons}</div>`;
}

interface Heading {
  readonly title: Content;
  readonly lead?: Content;
  /** Beside the title: a button or a badge. */
  readonly action?: Content;
  readonly danger?: boolean;
  readonly id?: string;
}

/** A titled box on a page of the account. */
export function section({ title, lead, action, danger, id }: Heading, ...content: Content[]): Html {
  return html`<section${danger && html` class="risky"`}${id && html` id="${id}"`}><div class="top"><div><h2>${title}</h2>${lead && html`<p>${lead}</p>`}</div>${action}</div>${content}</section>`;
}

export interface Row {
  readonly title: Content;
  /** Makes the title a link. */
  readonly href?: string;
  readonly badges?: Content;
  /** Short facts, in one line below the title. */
  readonly details?: readonly Content[];
  readonly actions?: Content;
}

export function rows(items: readonly Row[], empty?: Content): Content {
  if (items.length === 0) return empty && html`<p class="empty">${empty}</p>`;
  return html`<ul class="rows">${items.map(({ title, href, badges, details = [], actions }) => {
    const facts = details.filter(Boolean).map((fact) => html`<span>${fact}</span> `);
    return html`<li><div><div class="title">${href ? html`<a href="${href}">${title}</a>` : html`<span>${title}</span>`} ${badges}</div>${facts.length > 0 && html`<p class="facts">${facts}</p>`}</div>${actions && html`<div class="actions">${actions}</div>`}</li>`;
  })}</ul>`;
}

/** Something to copy, such as a new key. Lines stay apart. */
export function secret({ t }: Visit, text: string): Html {
  return html`<div class="secret"><code dir="ltr" translate="no">${text}</code><button type="button" class="secondary small" data-copy="${t("ui.copied")}" aria-live="polite" hidden>${t("ui.copy")}</button></div>`;
}

export function codeBlock(text: string): Html {
  return html`<pre dir="ltr" translate="no">${text}</pre>`;
}

/** Content behind a button, such as a rarely used form. Open it if its form was refused. */
export function disclosure(summary: Content, content: Content, open = false): Html {
  return html`<details${open && html` open`}><summary>${summary}</summary><div>${content}</div></details>`;
}

export function table(head: readonly Content[], body: readonly (readonly Content[])[]): Html {
  const lines = body.map((cells) => html`<tr>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>`);
  return html`<table><thead><tr>${head.map((cell) => html`<th scope="col">${cell}</th>`)}</tr></thead><tbody>${lines}</tbody></table>`;
}

/** `marked` is the part of `value` that is drawn in the colour of a warning. `label` says in words what the chart shows. */
export function barChart(label: string, bars: readonly { title: string; value: number; marked?: number }[]): Html {
  const most = Math.max(1, ...bars.map(({ value }) => value));
  const drawn = bars.map(({ title, value, marked = 0 }, at) => {
    const bar = (kind: string, height: number): Html =>
      html`<rect class="${kind}" x="${at * 10 + 1}" width="8" y="${(100 - height).toFixed(1)}" height="${height.toFixed(1)}"/>`;
    const height = (part: number): number => part && Math.max(3, (100 * part) / most);
    return html`<g><title>${title}</title>${bar("track", 100)}${bar("bar", height(value))}${marked > 0 && bar("marked", height(marked))}</g>`;
  });
  return html`<svg class="chart" role="img" aria-label="${label}" viewBox="0 0 ${bars.length * 10} 100" preserveAspectRatio="none">${drawn}</svg>`;
}

/** A moment, in UTC. The script rewrites it in the reader's own time zone. */
export function time({ texts }: Visit, at: number | string, detail: "day" | "minute" = "minute"): Html {
  const date = new Date(at);
  const clock = detail === "minute" && ({ hour: "numeric", minute: "2-digit", timeZoneName: "short" } as const);
  const format = { year: "numeric", month: "short", day: "numeric", timeZone: "UTC", ...clock } as const;
  return html`<time datetime="${date.toISOString()}" data-detail="${detail}">${date.toLocaleString(texts.language, format)}</time>`;
}
