import type { FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../../core/context.js";
import { checkLink, findUsedLink, isDeadLink, isMove, type Link } from "../../core/links.js";
import { NarthexError } from "../../platform/errors.js";
import { knownPassword } from "../../platform/passwords/passwords.js";
import { Fault, type Field, optional } from "../../platform/shapes/fields.js";
import { readBody } from "../../web/body.js";
import type { PageRoute } from "../../web/feature.js";
import { PUBLIC } from "../../web/guards.js";
import { secretField, secretInUrl, showDone } from "../../web/links.js";
import { type Html, html } from "../../web/pages/html.js";
import type { Page } from "../../web/pages/page.js";
import { marked } from "../../web/pages/page.js";
import { loginBesideLink, verifyEmail } from "./verify.js";

/** A blank or impossible password is a wrong one, to the person who typed it. */
const typedPassword: Field<string | undefined> = {
  ...optional(knownPassword),
  read(value, source) {
    const password = knownPassword.read(value, source);
    return password instanceof Fault ? undefined : password;
  },
};

/** With mailed codes, a link works only beside the account's login or password. */
function proofOf({ texts }: Page, problem: string | undefined): Html {
  return html`<p>${texts.text("account.verify-proof")}</p>${problem && html`<p class="error" role="alert">${problem}</p>`}
<label for="password">${texts.text("ui.password")}</label>
<input id="password" name="password" type="password" autocomplete="current-password" required>`;
}

function showVerifyForm({ texts, send }: Page, secret: string, { user, address }: Link, proof?: Html): FastifyReply {
  const purpose = texts.addition(
    "page.verify-email.text",
    isMove(user, address) ? "verify.move" : "verify.new-account",
  );
  return send(
    texts.text("page.verify-email.title"),
    html`<p>${marked(texts.parts("page.verify-email.text", { address }))}</p>${purpose && html`<p>${purpose}</p>`}
<form method="post" action="verify-email">
<input type="hidden" name="token" value="${secret}">${proof}
<button>${texts.text("page.verify-email.button")}</button>
</form>`,
  );
}

export function verifyPages(context: Context): PageRoute[] {
  const shared = { path: "/account/verify-email", guard: PUBLIC };
  const loginOf = ({ headers, method, ctx }: FastifyRequest) => loginBesideLink(context, { ...ctx, headers }, method);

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
          const link = await checkLink(context, "verify-email", token);
          const isKnown = !context.settings.emailLogin || (await loginOf(request))?.userId === link.user.id;
          return showVerifyForm(page, token, link, isKnown ? undefined : proofOf(page, undefined));
        } catch (error) {
          return doneIfJustUsed(page, token, error);
        }
      },
    },
    {
      ...shared,
      method: "POST",
      async show(page, request, reply) {
        const { token, password } = readBody({ token: secretField, password: typedPassword }, request);
        try {
          await verifyEmail(context, token, { address: request.ctx.address, caller: await loginOf(request), password });
        } catch (error) {
          if (error instanceof NarthexError && error.reasons?.password) {
            const link = await checkLink(context, "verify-email", token);
            reply.code(422);
            return showVerifyForm(page, token, link, proofOf(page, page.texts.text("problem.password")));
          }
          return doneIfJustUsed(page, token, error);
        }
        return showDone(page, "email-verified");
      },
    },
  ];
}
