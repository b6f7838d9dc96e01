import type { Context } from "../../core/context.js";
import { checkInvitation, JUST_ACCEPTED, joinByInvitation } from "../../core/invitations/use.js";
import { isDeadLink } from "../../core/links.js";
import { findMembership } from "../../core/orgs/members.js";
import { newPassword } from "../../platform/passwords/passwords.js";
import { webProviders } from "../../platform/settings/groups/providers.js";
import { emailKey } from "../../platform/shapes/email.js";
import * as field from "../../platform/shapes/fields.js";
import { type Content, html } from "../../platform/texts/html.js";
import { roleLabel } from "../../platform/texts/roles.js";
import { buttonForm, form } from "../../web/pages/controls.js";
import { type Outcome, publicForm, publicPage, redirect, type Screens, type View } from "../../web/pages/declare.js";
import { logIn } from "../../web/pages/log-in.js";
import { LOGIN_PATH, SIGN_UP_PATH } from "../../web/pages/paths.js";
import type { Visit } from "../../web/pages/visit.js";
import { linkButton, notice } from "../../web/pages/widgets.js";
import { acceptInvitation, describeInvitation, type InvitationCheck } from "./accept.js";
import { INVITATION_PATH } from "./page.js";

// The ready page of both kinds of invitation. Opening it changes nothing, because mail scanners open links too.

const tokenOf = (visit: Visit): string => visit.query("token") ?? "";

/** Where somebody goes who has accepted. */
function arrival(visit: Visit, orgId: number | null): Outcome {
  return orgId === null
    ? redirect(visit.returnTo)
    : redirect(visit.url(`/account/orgs/${orgId}`), visit.t("invitation.joined"));
}

/** A sign-up by another method has used the invitation by the time that it comes back here. */
async function showDead(visit: Visit): Promise<Outcome> {
  const { context, session, t } = visit;
  const used = await JUST_ACCEPTED.find(context, context.store.read, tokenOf(visit));
  if (used && used.userId === session?.user.id) {
    const { orgId } = used.payload;
    // They may have left since.
    if (orgId === null || (await findMembership(context.store.read, orgId, used.userId))) return arrival(visit, orgId);
  }
  const [path, label] = session ? (["/account", "ui.account"] as const) : ([LOGIN_PATH, "ui.log-in"] as const);
  const content = linkButton(visit.url(path), t(label));
  return { title: t("invitation.dead-title"), lead: t("invitation.dead"), content, status: 422 };
}

function signUpForm(visit: Visit, { email }: InvitationCheck): Content {
  const { t, context } = visit;
  const { emailLogin } = context.settings;
  const hint = t(emailLogin ? "invitation.password-optional" : "invitation.password-hint", {
    length: Number(newPassword.schema.minLength),
  });
  const others = visit.url(SIGN_UP_PATH, { invitation: tokenOf(visit), email, return_to: visit.here });
  return [
    form(visit, "accept", (f) => [
      // Tells a password manager whose password this is.
      html`<input autocomplete="username" value="${email}" hidden readonly>`,
      f.input({ name: "name", label: t("ui.name"), autocomplete: "name", autofocus: true }),
      f.input({
        name: "password",
        label: t("ui.password"),
        type: "password",
        autocomplete: "new-password",
        optional: emailLogin,
        hint,
      }),
      f.submit(t("invitation.create")),
    ]),
    webProviders(context.settings).length > 0 &&
      html`<p class="centered"><a href="${others}">${t("invitation.other-ways")}</a></p>`,
  ];
}

/** What the reader can do, which depends on who is logged in and on whether the email has an account. */
function nextStep(visit: Visit, invitation: InvitationCheck): Content {
  const { session, t, rich } = visit;
  const { email, org, has_account, can_sign_up } = invitation;
  const back = { return_to: visit.here };
  if (session && emailKey(session.user.email) !== emailKey(email)) {
    return [
      notice(rich("invitation.other-user", { address: session.user.email }), "warn"),
      linkButton(visit.url("/account/logout", back), t("ui.log-out"), "primary"),
    ];
  }
  if (!has_account) return can_sign_up ? signUpForm(visit, invitation) : notice(t("invitation.closed"), "warn");
  if (org && session) return buttonForm(visit, "join", t("invitation.join"), { kind: "primary" });
  if (org) return linkButton(visit.url(LOGIN_PATH, { email, ...back }), t("invitation.log-in"), "primary");
  const onward = session ? visit.returnTo : visit.url(LOGIN_PATH, { email });
  return [notice(t("invitation.has-account")), linkButton(onward, t(session ? "ui.continue" : "ui.log-in"), "primary")];
}

function viewOf(visit: Visit, invitation: InvitationCheck): View {
  const { email: address, org, role } = invitation;
  return {
    title: visit.t("invitation.title"),
    lead: org
      ? visit.rich("invitation.to-org", { address, org: org.name, role: roleLabel(visit.texts, role ?? "") })
      : visit.rich("invitation.to-app", { address }),
    content: html`<div class="stack">${nextStep(visit, invitation)}</div>`,
  };
}

export function screens(context: Context): Screens {
  const accept = publicForm({
    fields: { name: field.name, password: context.settings.emailLogin ? field.optional(newPassword) : newPassword },
    limit: "register",
    errors: { CONFLICT: "invitation.has-account" },
    async submit(visit, values) {
      const token = tokenOf(visit);
      const { row } = await checkInvitation(context, token);
      await logIn(visit, (request) => acceptInvitation(context, request, { ...values, token }));
      return arrival(visit, row.org_id);
    },
  });
  const join = publicForm({
    errors: { CONFLICT: "invitation.cannot-join" },
    async submit(visit) {
      if (!visit.session) return redirect(visit.here);
      const { org } = await joinByInvitation(context, visit.session.caller, tokenOf(visit), visit.device);
      return arrival(visit, org.id);
    },
  });

  async function show(visit: Visit): Promise<Outcome> {
    // The owner's invitation ends in the app.
    visit.leadsElsewhere = true;
    try {
      return viewOf(visit, await describeInvitation(context, tokenOf(visit)));
    } catch (error) {
      if (!isDeadLink(error)) throw error;
      return showDead(visit);
    }
  }
  return { pages: [publicPage({ path: INVITATION_PATH, show, forms: { accept, join } })] };
}
