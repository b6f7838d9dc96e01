import { hash } from "node:crypto";
import type { FastifyReply } from "fastify";
import { Html, html } from "../../platform/texts/html.js";
import { PAGE_STYLE } from "./style.js";

export { Html, html };

/** What surrounds a page's title and content. */
export interface Frame {
  readonly language?: string;
  readonly rightToLeft?: boolean;
  /** Follows the title in the browser's tab. */
  readonly site?: string | null;
  readonly header?: Html | undefined;
  readonly footer?: Html | undefined;
}

/**
 * Sends a page that runs no script, loads nothing and cannot be framed. Its address may hold a secret, so it sends no
 * referrer to another origin. Under `no-referrer` its forms would send `Origin: null`, which SvelteKit and Astro refuse.
 * Give every link that leaves these pages `rel="noreferrer"`: the app on this origin may pass its referrer on.
 */
export function sendPage(
  reply: FastifyReply,
  title: string,
  content: Html,
  style: string = PAGE_STYLE,
  { language = "en", rightToLeft = false, site, header, footer }: Frame = {},
): void {
  const policy = `default-src 'none'; style-src 'sha256-${hash("sha256", style, "base64")}'; img-src data:; form-action 'self'; base-uri 'none'; frame-ancestors 'none'`;
  const page = html`<!doctype html>
<html lang="${language}"${rightToLeft && html` dir="rtl"`}>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="referrer" content="same-origin">
<meta name="robots" content="noindex">
<link rel="icon" href="data:,">
<title>${site ? `${title} – ${site}` : title}</title>
<style>${new Html(style)}</style>
</head>
<body>${header}<main><h1>${title}</h1>${content}</main>${footer}</body>
</html>`;
  reply
    .headers({
      "content-type": "text/html; charset=utf-8",
      "content-security-policy": policy,
      "referrer-policy": "same-origin",
    })
    .send(page.markup);
}
