import type { FastifyReply } from "fastify";
import type { Context } from "../../core/context.js";
import { checkLink, findUsedLink, isDeadLink, isMove, type Link } from "../../core/links.js";
import { readBody } from "../../web/body.js";
import type { PageRoute } from "../../web/feature.js";
import { PUBLIC } from "../../web/guards.js";
import { secretField, secretInUrl, showDone } from "../../web/links.js";
import { html } from "../../web/pages/html.js";
import type { Page } from "../../web/pages/page.js";
import { marked } from "../../web/pages/page.js";
import { verifyEmail } from "./verify.js";

function showVerifyForm({ texts, send }: Page, secret: string, { user, address }: Link): FastifyReply {
  const purpose = texts.addition(
    "page.verify-email.text",
    isMove(user, address) ? "verify.move" : "verify.new-account",
  );
  return send(
    texts.text("page.verify-email.title"),
    html`<p>${marked(texts.parts("page.verify-email.text", { address }))}</p>${purpose && html`<p>${purpose}</p>`}
<form method="post" action="verify-email">
<input type="hidden" name="token" value="${secret}">
<button>${texts.text("page.verify-email.button")}</button>
</form>`,
  );
}

export function verifyPages(context: Context): PageRoute[] {
  const shared = { path: "/account/verify-email", guard: PUBLIC };

  /** A double tap or a reload finds the link used, by the tap before it. */
  async function doneIfJustUsed(page: Page, token: string, error: unknown): Promise<FastifyReply> {
    if (!isDeadLink(error) || !(await findUsedLink(context, "verify-email", token))) throw error;
    return showDone(page, "email-verified");
  }

  return [
    {
      ...shared,
      method: "GET",
      async show(page, request) {
        const token = secretInUrl(request);
        try {
          return showVerifyForm(page, token, await checkLink(context, "verify-email", token));
        } catch (error) {
          return doneIfJustUsed(page, token, error);
        }
      },
    },
    {
      ...shared,
      method: "POST",
      async show(page, request) {
        const { token } = readBody({ token: secretField }, request);
        try {
          await verifyEmail(context, token, { address: request.ctx.address });
        } catch (error) {
          return doneIfJustUsed(page, token, error);
        }
        return showDone(page, "email-verified");
      },
    },
  ];
}
