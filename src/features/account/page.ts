import type { FastifyReply } from "fastify";
import type { Context } from "../../core/context.js";
import { readBody } from "../../web/body.js";
import type { PageRoute } from "../../web/feature.js";
import { PUBLIC } from "../../web/guards.js";
import { openLink, secretField, showDone } from "../../web/links.js";
import { html } from "../../web/pages/html.js";
import type { Page } from "../../web/pages/page.js";
import { marked } from "../../web/pages/page.js";
import { verifyEmail } from "./email.js";

function showVerifyForm({ texts, send }: Page, secret: string, address: string): FastifyReply {
  return send(
    texts.text("page.verify-email.title"),
    html`<p>${marked(texts.parts("page.verify-email.text", { address }))}</p>
<form method="post" action="verify-email">
<input type="hidden" name="token" value="${secret}">
<button>${texts.text("page.verify-email.button")}</button>
</form>`,
  );
}

export function verifyPages(context: Context): PageRoute[] {
  const shared = { path: "/account/verify-email", guard: PUBLIC };
  return [
    {
      ...shared,
      method: "GET",
      async show(page, request) {
        const { token, address } = await openLink(context, "verify-email", request);
        return showVerifyForm(page, token, address);
      },
    },
    {
      ...shared,
      method: "POST",
      async show(page, request) {
        await verifyEmail(context, request.ctx.address, readBody({ token: secretField }, request).token);
        return showDone(page, "email-verified");
      },
    },
  ];
}
