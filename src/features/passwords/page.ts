import type { FastifyReply } from "fastify";
import type { Context } from "../../core/context.js";
import { keptKinds, listKeepable } from "../../core/keep.js";
import { checkLink, findUsedLink } from "../../core/links.js";
import type { Keep } from "../../core/logins/ways-in.js";
import { NarthexError } from "../../platform/errors.js";
import { describeWay } from "../../platform/mail/templates.js";
import { newPassword, repeatedPassword } from "../../platform/passwords/passwords.js";
import { readBody } from "../../web/body.js";
import type { PageRoute } from "../../web/feature.js";
import { PUBLIC } from "../../web/guards.js";
import { secretField, secretInUrl, showDone } from "../../web/links.js";
import { type Html, html } from "../../web/pages/html.js";
import { endedList, factsOf, keepInputs, keptBy } from "../../web/pages/keep.js";
import type { Page } from "../../web/pages/page.js";
import { passwordProblem } from "../../web/pages/problems.js";
import { resetOnPage } from "./change.js";

// Each form's action is relative, so the pages also work below a path, and the secret leaves the address bar.

function showResetForm({ texts, send }: Page, secret: string, boxes: Html | undefined, problem?: string): FastifyReply {
  const count = Number(newPassword.schema.minLength);
  return send(
    texts.text("page.reset-password.title"),
    html`<p>${texts.text("page.reset-password.text")}</p>
${problem && html`<p class="error" role="alert">${problem}</p>`}
<form method="post" action="reset-password">
<input type="hidden" name="token" value="${secret}">
<label for="password">${texts.text("page.reset-password.password", { count })}</label>
<input id="password" name="password" type="password" autocomplete="new-password" minlength="${count}" required autofocus>
<label for="again">${texts.text("page.reset-password.repeat")}</label>
<input id="again" name="password_confirmation" type="password" autocomplete="new-password" required>${boxes}
<button>${texts.text("page.reset-password.button")}</button>
</form>`,
  );
}

/** A box for each way to log in, key and app, ticked only where the user has ticked it before. */
async function keepBoxes(context: Context, { texts }: Page, token: string, ticked: Keep): Promise<Html | undefined> {
  if (keptKinds(context).length === 0) return undefined;
  const { user } = await checkLink(context, "reset-password", token);
  const boxes = (await listKeepable(context, user.id)).map((each) => {
    const checked = ticked[each.list]?.includes(each.id) && html` checked`;
    const facts = factsOf(texts, each).map((fact) => html`<bdi>${fact}</bdi>`);
    return html`<label><input type="checkbox" name="${each.list}" value="${each.id}"${checked}>
<span>${describeWay(texts, each.mailed)}${facts}</span></label>`;
  });
  if (boxes.length === 0) return undefined;
  // While the email is unverified, a stranger may have signed up with it, by one of these.
  const warning =
    user.email_verified_at === null && html`<p class="error">${texts.text("page.reset-password.unverified")}</p>`;
  return html`<fieldset><legend>${texts.text("page.reset-password.keep")}</legend>${warning}${boxes}</fieldset>`;
}

export function resetPages(context: Context): PageRoute[] {
  const shared = { path: "/account/reset-password", guard: PUBLIC };
  return [
    {
      ...shared,
      method: "GET",
      async show(page, request) {
        const token = secretInUrl(request);
        await checkLink(context, "reset-password", token);
        return showResetForm(page, token, await keepBoxes(context, page, token, {}));
      },
    },
    {
      ...shared,
      method: "POST",
      async show(page, request, reply) {
        const { token } = readBody({ token: secretField }, request);
        const keep = keptBy(context, readBody(keepInputs(context), request));
        try {
          const { password } = readBody({ password: newPassword, password_confirmation: repeatedPassword }, request);
          await resetOnPage(context, request.ctx.address, token, { password, keep });
        } catch (error) {
          const problem = error instanceof NarthexError && passwordProblem(page, error);
          if (!problem) throw error;
          reply.code(422);
          return showResetForm(page, token, await keepBoxes(context, page, token, keep), problem);
        }
        const ended = (await findUsedLink(context, "reset-password", token))?.outcome.ended ?? [];
        return showDone(page, "password-changed", endedList(page.texts, ended));
      },
    },
  ];
}
