import type { FastifyReply, FastifyRequest } from "fastify";
import { sessionCookies } from "../../core/gate/credential.js";
import type { Refusal } from "../../platform/errors.js";
import type { Settings } from "../../platform/settings/schema.js";
import { refusalAnswer } from "../../web/envelope.js";
import { html } from "../../web/pages/html.js";
import { originOf, prefixAt } from "../../web/pages/origin.js";
import { marked, openPage, type Page } from "../../web/pages/page.js";
import { showRefusalPage } from "../../web/pages/problems.js";
import { RETURN_PATH } from "./round-trip.js";

/** Links, because a page's policy lets no form lead to another scheme. Nothing but the click takes the code out. */
export function askBeforeReturn({ texts, send }: Page, address: string, agreed: string, refused: string): void {
  send(
    texts.text("page.return-to-app.title"),
    html`<p>${marked(texts.parts("page.return-to-app.text", { address }))}</p>
<a class="button" href="${agreed}" rel="noreferrer">${texts.text("page.return-to-app.button")}</a>
<a class="button quiet" href="${refused}" rel="noreferrer">${texts.text("page.return-to-app.cancel")}</a>`,
  );
}

/** Whether a login that is over was most likely one of the ready pages', as after Back. Those know the way on. */
function isForPages(settings: Settings, { headers, ctx }: FastifyRequest): boolean {
  if (!settings.pages) return false;
  return !settings.redirectUrls?.length || sessionCookies(settings, headers.cookie, ctx.secure).values.length > 0;
}

/** A browser gets a page, and any other caller the envelope. */
export function showLoginRefusal(settings: Settings, reply: FastifyReply, refusal: Refusal): void {
  if (!reply.request.headers.accept?.includes("text/html")) {
    reply.send(refusalAnswer(refusal).body);
    return;
  }
  if (refusal.code === "RATE_LIMITED" || refusal.code === "UNAVAILABLE") {
    showRefusalPage(settings, reply, refusal);
    return;
  }
  const isOver = refusal.reasons?.state?.[0]?.code === "invalid";
  if (isOver && isForPages(settings, reply.request)) {
    const prefix = prefixAt(settings, originOf(settings, reply.request));
    reply
      .code(302)
      .headers({ location: prefix + RETURN_PATH, "referrer-policy": "no-referrer" })
      .send();
    return;
  }
  openPage(settings, reply)
    .then(({ texts, send }) => {
      // Any other cause is for the app's developer, so it stays in the API's words.
      const cause = !isOver && html`<p class="error" lang="en" dir="ltr">${refusal.message}</p>`;
      const text = texts.text(isOver ? "error.login-over" : "error.login-failed");
      send(texts.text("page.error.title"), html`<p>${text}</p>${cause}`);
    })
    .catch(() => void reply.type("text/plain; charset=utf-8").send(refusal.message));
}
