import type { Context } from "../../core/context.js";
import { html } from "../../platform/texts/html.js";
import { USER } from "../../web/guards.js";
import { FORBIDDEN_PAGE } from "../../web/leading.js";
import { publicPage, type Screens, type View } from "../../web/pages/declare.js";
import { LOGIN_PATH } from "../../web/pages/paths.js";
import { admitSession } from "../../web/pages/session.js";
import type { Visit } from "../../web/pages/visit.js";
import { linkButton } from "../../web/pages/widgets.js";

/** It never leads on by itself, so no guard can send a browser round in a circle. */
async function show(visit: Visit): Promise<View> {
  const { context, request, session, t } = visit;
  const page = { title: t("forbidden.title"), status: 403 };
  if (!session) {
    const { refusal } = await admitSession(context, request, { ...USER, limit: null });
    const lead = t(refusal?.code === "ACCOUNT_BANNED" ? "error.banned" : "forbidden.logged-out");
    return { ...page, lead, content: linkButton(visit.step(LOGIN_PATH), t("ui.log-in"), "primary") };
  }
  const { return_to } = visit.carried;
  const other = linkButton(visit.step("/account/logout"), t("forbidden.switch"), "primary");
  return {
    ...page,
    lead: visit.rich("forbidden.text", { address: session.user.email }),
    content: html`<div class="stack">${other}${return_to && linkButton(return_to, t("forbidden.retry"))}</div>`,
    after: html`<a href="${visit.url("/account")}">${t("ui.account")}</a>`,
  };
}

export function screens(_: Context): Screens {
  return { pages: [publicPage({ path: FORBIDDEN_PAGE, show })] };
}
