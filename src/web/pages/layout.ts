import { hash } from "node:crypto";
import type { Readable } from "node:stream";
import type { FastifyReply } from "fastify";
import { type Content, Html, html } from "../../platform/texts/html.js";
import { MINUTE } from "../../platform/time.js";
import type { Notice, Outcome, View } from "./declare.js";
import { LOGOUT_PATH, SCRIPT_PATH } from "./paths.js";
import { stylesheet } from "./stylesheet.js";
import { UserVisit, type Visit } from "./visit.js";
import { notice } from "./widgets.js";

const TONES = ["good", "info", "warn", "danger"] as const;
/** In any script, this many characters fit into a cookie. */
const LONGEST_NOTICE = 900;

/** In a cookie and not in the address, so that a reload does not repeat it and no link can fake one. */
function leaveNotice({ cookies }: Visit, { tone, text }: Notice): void {
  cookies.set("notice", `${tone}.${Buffer.from(text.slice(0, LONGEST_NOTICE)).toString("base64url")}`, MINUTE);
}

function takeNotice({ cookies }: Visit): Content {
  const [given, text] = cookies.get("notice")?.split(".") ?? [];
  cookies.clear("notice");
  const tone = TONES.find((each) => each === given);
  return tone && text && notice(Buffer.from(text, "base64url").toString(), tone);
}

function brandMark({ site }: Visit): Content {
  const { name, logo, url } = site.brand;
  if (name === null && logo === null) return undefined;
  const mark = html`${logo && html`<img src="${logo.url}" alt="">`}${name !== null && html`<bdi>${name}</bdi>`}`;
  return url !== null && name !== null
    ? html`<a class="brand" href="${url}" rel="noreferrer">${mark}</a>`
    : html`<span class="brand">${mark}</span>`;
}

function backToApp({ site, rich }: Visit): Content {
  return site.brand.url !== null && html`<a href="${site.brand.url}" rel="noreferrer">${rich("page.back")}</a>`;
}

function mainOf(visit: Visit, { title, lead, back, content }: View): Html {
  // A sentence keeps the page's direction even if it starts with a Latin name. A title that is only a name has its own.
  const isName = visit.texts.direction === "rtl" && !/[\p{sc=Arabic}\p{sc=Hebrew}]/u.test(title);
  const heading = isName ? html`<bdi>${title}</bdi>` : title;
  const unplaced = [...new Set(visit.failure?.problems.values())].map((text) => notice(text, "danger"));
  return html`${back && html`<a class="back" href="${back.href}"><bdi>${back.label}</bdi></a>`}
<div class="heading"><h1>${heading}</h1>${lead && html`<p>${lead}</p>`}</div>
${takeNotice(visit)}${unplaced}${content}`;
}

function card(visit: Visit, view: View): Html {
  const [mark, back] = [brandMark(visit), backToApp(visit)];
  return html`<body class="card">${mark && html`<header>${mark}</header>`}<main>${mainOf(visit, view)}</main>
${(view.after || back) && html`<footer>${view.after && html`<p>${view.after}</p>`}${back && html`<p>${back}</p>`}</footer>`}</body>`;
}

function frame(visit: Visit, view: View): Html {
  const { site, session, t } = visit;
  const within = site.sections.filter(({ path }) => `${visit.path}/`.startsWith(`${path}/`));
  const current = within.sort((a, b) => b.path.length - a.path.length)[0];
  const links = site.sections.map(
    (section) =>
      html`<a href="${visit.url(section.path)}"${section === current && html` aria-current="page"`}>${t(section.label)}</a>`,
  );
  const back = backToApp(visit);
  return html`<body class="frame"><header>${brandMark(visit) ?? html`<span class="brand">${t("ui.account")}</span>`}
<bdi class="who">${session?.user.email}</bdi>
<form method="post" action="${visit.url(LOGOUT_PATH)}"><input type="hidden" name="_user" value="${session?.user.id}"><button class="secondary small">${t("ui.log-out")}</button></form></header>
<div class="columns"><nav aria-label="${t("ui.account")}">${links}</nav><main>${mainOf(visit, view)}</main></div>
${back && html`<footer><p>${back}</p></footer>`}</body>`;
}

function sendView(visit: Visit, reply: FastifyReply, view: View): string {
  const { texts, site } = visit;
  const { name, color, logo, url } = site.brand;
  const isCard = (view.layout ?? (visit instanceof UserVisit ? "account" : "card")) === "card";
  const style = stylesheet(color);
  // Chromium applies form-action to every redirect that follows a form.
  const leaves = visit.leadsElsewhere || visit.carried.return_to !== undefined || (isCard && url !== null);
  const policy = `default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'sha256-${hash("sha256", style, "base64")}'; img-src data:; ${leaves ? "" : "form-action 'self'; "}base-uri 'none'; frame-ancestors 'none'`;
  reply.code(view.status ?? 200).headers({
    "content-type": "text/html; charset=utf-8",
    "content-language": texts.language,
    "content-security-policy": policy,
  });
  return html`<!doctype html>
<html lang="${texts.language}" dir="${texts.direction}">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="referrer" content="same-origin">
<meta name="robots" content="noindex">
<link rel="icon" href="${logo && logo.url.length < 20_000 ? logo.url : "data:,"}">
<title>${name ? `${view.title} – ${name}` : view.title}</title>
<style>${new Html(style)}</style>
<script src="${visit.url(SCRIPT_PATH, { v: site.scriptVersion })}" defer></script>
</head>
${isCard ? card(visit, view) : frame(visit, view)}
</html>`.markup;
}

export function sendOutcome(visit: Visit, reply: FastifyReply, outcome: Outcome): FastifyReply {
  let body: string | Readable | undefined;
  if ("location" in outcome) {
    if (outcome.notice) leaveNotice(visit, outcome.notice);
    reply.code(visit.request.method === "POST" ? 303 : 302).header("location", outcome.location);
  } else if ("body" in outcome) {
    reply.code(200).type(outcome.type).header("content-disposition", `attachment; filename="${outcome.filename}"`);
    body = typeof outcome.body === "string" ? outcome.body : outcome.body();
  } else {
    body = sendView(visit, reply, outcome);
  }
  if (visit.cookies.headers.length > 0) reply.header("set-cookie", visit.cookies.headers);
  // After a redirect, the app on this origin would get the page's address as its referrer.
  const hides = "location" in outcome && ["token", "invitation", "code"].some((name) => visit.query(name));
  return reply
    .headers({ "referrer-policy": hides ? "no-referrer" : "same-origin", "x-frame-options": "DENY" })
    .send(body);
}
