import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../../core/context.js";
import { deadLink, findLink, linkSecret } from "../../core/links.js";
import { type Keep, keptIds } from "../../core/logins/keep.js";
import { hasOtherWays, type Keepable, listKeepable, mailedWay, type WayKind } from "../../core/logins/ways-in.js";
import { NarthexError } from "../../platform/errors.js";
import { describeWay } from "../../platform/mail/templates.js";
import { newPassword, repeatedPassword } from "../../platform/passwords/passwords.js";
import { type Field, optional, readFields } from "../../platform/shapes/fields.js";
import type { LinkPurpose } from "../../platform/storage/schema.js";
import type { Texts } from "../../platform/texts/texts.js";
import { readBody } from "../../web/body.js";
import { PUBLIC } from "../../web/guards.js";
import { type Html, html } from "../../web/pages/html.js";
import { marked, openPage, type Page } from "../../web/pages/page.js";
import { passwordProblem, showRefusal } from "../../web/pages/problems.js";
import type { Door } from "../../web/request-context.js";
import { verifyEmail } from "../account/email.js";
import { resetPassword } from "./change.js";

/** A missing or mangled secret is a dead link too, to the person who opened it. */
const secretField: Field<string> = {
  ...optional(linkSecret),
  read: (value) => (typeof value === "string" ? value : ""),
};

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

function showDone({ texts, send }: Page, what: "email-verified" | "password-changed"): FastifyReply {
  return send(texts.text(`page.${what}.title`), html`<p>${texts.text(`page.${what}.text`)}</p>`);
}

/** Opening a link only shows a form, because mail scanners open links too. */
export function mountAccountPages(app: FastifyInstance, context: Context): void {
  const { settings } = context;
  const door: Door = { guard: PUBLIC, showRefusal: (reply, refusal) => showRefusal(settings, reply, refusal) };
  const options = { config: { door } };

  async function open(purpose: LinkPurpose, request: FastifyRequest): Promise<{ token: string; address: string }> {
    const { token } = readFields({ token: secretField }, request.query);
    const link = await findLink(context, purpose, token);
    if (!link) throw deadLink();
    return { token, address: link.address };
  }

  async function boxesFor({ texts }: Page, token: string, ticked: Keep): Promise<Html | undefined> {
    const link = hasOtherWays(settings) ? await findLink(context, "reset-password", token) : undefined;
    return link && keepBoxes(texts, await listKeepable(context.store.read, link.user_id), ticked);
  }

  app.get("/account/verify-email", options, async (request, reply) => {
    const { token, address } = await open("verify-email", request);
    return showVerifyForm(await openPage(settings, reply), token, address);
  });

  app.post("/account/verify-email", options, async (request, reply) => {
    const page = await openPage(settings, reply);
    await verifyEmail(context, request.ctx.address, readBody({ token: secretField }, request).token);
    return showDone(page, "email-verified");
  });

  app.get("/account/reset-password", options, async (request, reply) => {
    const { token } = await open("reset-password", request);
    const page = await openPage(settings, reply);
    return showResetForm(page, token, await boxesFor(page, token, {}));
  });

  app.post("/account/reset-password", options, async (request, reply) => {
    const page = await openPage(settings, reply);
    const { token, ...keep } = readBody({ token: secretField, passkeys: keptIds, identities: keptIds }, request);
    try {
      const { password } = readBody({ password: newPassword, password_confirmation: repeatedPassword }, request);
      await resetPassword(context, request.ctx.address, token, { password, keep });
    } catch (error) {
      const problem = error instanceof NarthexError && passwordProblem(page, error);
      if (!problem) throw error;
      reply.code(422);
      return showResetForm(page, token, await boxesFor(page, token, keep), problem);
    }
    return showDone(page, "password-changed");
  });
}

/** A box for each way to log in, ticked only where the user has ticked it before. */
export function keepBoxes(texts: Texts, ways: Keepable, ticked: Keep): Html | undefined {
  const boxes = (["passkeys", "identities"] as WayKind[]).flatMap((kind) =>
    ways[kind].map((way) => {
      const name = "name" in way ? way.name : way.email;
      const checked = ticked[kind]?.includes(way.id) && html` checked`;
      return html`<label><input type="checkbox" name="${kind}" value="${way.id}"${checked}>
<span>${describeWay(texts, mailedWay(way))}${name !== null && html`<bdi>${name}</bdi>`}</span></label>`;
    }),
  );
  if (boxes.length === 0) return undefined;
  const warning = !ways.email_verified && html`<p class="error">${texts.text("page.reset-password.unverified")}</p>`;
  return html`<fieldset><legend>${texts.text("page.reset-password.keep")}</legend>${warning}${boxes}</fieldset>`;
}
