import { type Content, html } from "../../platform/texts/html.js";
import type { UserVisit } from "./visit.js";
import { linkButton } from "./widgets.js";

/**
 * Stands in for a form that takes the current password, while an account has none and its login is not fresh. The user
 * then hears of the login before they type anything.
 */
export function logInFirst(visit: UserVisit): Content {
  if (visit.session.hasPassword || visit.session.isFresh) return undefined;
  const again = visit.url("/account/login", { again: 1, return_to: visit.here });
  return html`<div class="stack"><p>${visit.t("account.log-in-first")}</p><div class="actions">${linkButton(again, visit.t("account.log-in-again"), "primary")}</div></div>`;
}
