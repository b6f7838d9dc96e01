import type { FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../../core/context.js";
import { countRegistration } from "../../core/invitations/sign-up.js";
import { JUST_ACCEPTED } from "../../core/invitations/use.js";
import { isDeadLink } from "../../core/links.js";
import { findTokenRow } from "../../core/tokens/find.js";
import { logOut } from "../../core/tokens/revoke.js";
import { lockUser } from "../../core/users/user.js";
import { NarthexError } from "../../platform/errors.js";
import { newPassword, repeatedPassword } from "../../platform/passwords/passwords.js";
import * as field from "../../platform/shapes/fields.js";
import { type Html, html } from "../../platform/texts/html.js";
import { roleLabel } from "../../platform/texts/roles.js";
import { readBody } from "../../web/body.js";
import type { PageRoute } from "../../web/feature.js";
import { PUBLIC } from "../../web/guards.js";
import { secretField, secretInUrl } from "../../web/links.js";
import { marked, type Page } from "../../web/pages/page.js";
import { passwordProblem } from "../../web/pages/problems.js";
import { acceptInvitation, describeInvitation, type InvitationCheck } from "./accept.js";

// The page that the mail links to while `PAGES` is off. It has no session, so it makes the account and logs nobody in.

export const INVITATION_PATH = "/account/invitation";

/** A form that was refused. */
interface Refused {
  readonly name: string;
  readonly problem: string;
}

function formFor({ texts }: Page, token: string, { email }: InvitationCheck, refused?: Refused): Html {
  const count = Number(newPassword.schema.minLength);
  return html`${refused && html`<p class="error" role="alert">${refused.problem}</p>`}
<form method="post" action="invitation">
<input type="hidden" name="token" value="${token}">
<input autocomplete="username" value="${email}" hidden readonly>
<label for="name">${texts.text("ui.name")}</label>
<input id="name" name="name" value="${refused?.name}" autocomplete="name" dir="auto" required autofocus>
<label for="password">${texts.text("page.reset-password.password", { count })}</label>
<input id="password" name="password" type="password" autocomplete="new-password" minlength="${count}" required>
<label for="again">${texts.text("page.reset-password.repeat")}</label>
<input id="again" name="password_confirmation" type="password" autocomplete="new-password" required>
<button>${texts.text("invitation.create")}</button>
</form>`;
}

function showDone({ texts, send }: Page): FastifyReply {
  return send(texts.text("invitation.done-title"), html`<p>${texts.text("invitation.done")}</p>`);
}

async function showInvitation(context: Context, page: Page, token: string, refused?: Refused): Promise<FastifyReply> {
  const { texts, send } = page;
  const invitation = await describeInvitation(context, token);
  const { email: address, org, role, has_account, can_sign_up } = invitation;
  const about = org
    ? texts.parts("invitation.to-org", { address, org: org.name, role: roleLabel(texts, role ?? "") })
    : texts.parts("invitation.to-app", { address });
  const ifKnown = org ? "invitation.accept-in-app" : "invitation.has-account";
  const next = can_sign_up
    ? formFor(page, token, invitation, refused)
    : html`<p>${texts.text(has_account ? ifKnown : "invitation.closed")}</p>`;
  return send(texts.text("invitation.title"), html`<p>${marked(about)}</p>${next}`);
}

async function accept(context: Context, request: FastifyRequest, token: string): Promise<void> {
  const fields = { name: field.name, password: newPassword, password_confirmation: repeatedPassword };
  const input = readBody(fields, request);
  const device = { address: request.ctx.address, headers: request.headers };
  await countRegistration(context, device);
  const login = await acceptInvitation(context, device, { ...input, token });
  // Nobody gets this token.
  await context.store.write(async (tx) => {
    await lockUser(tx, login.user.id);
    const row = await findTokenRow(tx, Number.parseInt(login.token, 10));
    if (row) await logOut(context, tx, row, { type: "user", userId: login.user.id, address: device.address });
  });
}

function problemOf(page: Page, error: unknown): string | undefined {
  if (!(error instanceof NarthexError)) return undefined;
  return error.reasons?.name ? page.texts.text("invitation.name-needed") : passwordProblem(page, error);
}

export function invitationPages(context: Context): PageRoute[] {
  if (context.settings.pages) return [];
  const shared = { path: INVITATION_PATH, guard: PUBLIC };

  /** A double tap or a reload finds the invitation used, by the tap before it. */
  async function doneIfJustUsed(page: Page, token: string, error: unknown): Promise<FastifyReply> {
    if (!isDeadLink(error) || !(await JUST_ACCEPTED.find(context, context.store.read, token))) throw error;
    return showDone(page);
  }

  return [
    {
      ...shared,
      method: "GET",
      show(page, request) {
        const token = secretInUrl(request);
        return showInvitation(context, page, token).catch((error: unknown) => doneIfJustUsed(page, token, error));
      },
    },
    {
      ...shared,
      method: "POST",
      async show(page, request, reply) {
        const { token, name } = readBody({ token: secretField, name: secretField }, request);
        try {
          await accept(context, request, token);
          return showDone(page);
        } catch (error) {
          const problem = problemOf(page, error);
          if (!problem) return doneIfJustUsed(page, token, error);
          reply.code(422);
          return showInvitation(context, page, token, { name, problem });
        }
      },
    },
  ];
}
