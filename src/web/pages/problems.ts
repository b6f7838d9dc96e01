import type { FastifyReply } from "fastify";
import type { Refusal } from "../../platform/errors.js";
import type { Reason } from "../../platform/reasons.js";
import type { Settings } from "../../platform/settings/schema.js";
import type { Texts } from "../../platform/texts/texts.js";
import { html } from "./html.js";
import { openPage, type Page } from "./page.js";

// A refusal is translated by its codes. Pages that no setting has touched keep the API's own messages.

function aboutPassword(texts: Texts, { code, min = 0, max = 0 }: Reason): string {
  if (code === "required") return texts.text("error.password-required");
  if (code === "too_short") return texts.text("error.password-too-short", { count: min });
  if (code === "too_long") return texts.text("error.password-too-long", { count: max });
  if (code === "common" || code === "personal") return texts.text("error.password-guessable");
  return texts.text("error.password-invalid");
}

/** What to show in the form, if the refusal is about the new password. */
export function passwordProblem({ texts, customised }: Page, { fields, reasons }: Refusal): string | undefined {
  const reason = reasons?.password?.[0];
  if (reason) return customised ? aboutPassword(texts, reason) : fields?.password?.[0];
  return reasons?.password_confirmation && texts.text("error.passwords-differ");
}

function explain(texts: Texts, { code, reasons, retryAfter = 60 }: Refusal): string {
  if (reasons?.token) return texts.text("page.dead-link.text");
  if (reasons?.email?.[0]?.code === "taken") return texts.text("error.email-taken");
  if (code === "ACCOUNT_BANNED") return texts.text("error.banned");
  if (code === "RATE_LIMITED") return texts.text("error.rate-limited", { count: retryAfter });
  return texts.text(code === "UNAVAILABLE" ? "error.unavailable" : "error.other");
}

/** For a door's `showRefusal`. */
export function showRefusalPage(settings: Settings, reply: FastifyReply, refusal: Refusal): void {
  openPage(settings, reply)
    .then(({ texts, customised, send }) => {
      const title = texts.text(refusal.reasons?.token ? "page.dead-link.title" : "page.error.title");
      send(title, html`<p>${customised ? explain(texts, refusal) : refusal.message}</p>`);
    })
    .catch(() => void reply.type("text/plain; charset=utf-8").send(refusal.message));
}
