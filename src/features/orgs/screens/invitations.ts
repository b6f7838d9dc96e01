import type { Context } from "../../../core/context.js";
import type { Membership } from "../../../core/orgs/members.js";
import { mayManage, roleField } from "../../../core/orgs/roles.js";
import { NarthexError } from "../../../platform/errors.js";
import { newEmail } from "../../../platform/shapes/email.js";
import * as field from "../../../platform/shapes/fields.js";
import { type Content, html } from "../../../platform/texts/html.js";
import { buttonForm, form } from "../../../web/pages/controls.js";
import { redirect, type Screen, userForm, userPage } from "../../../web/pages/declare.js";
import { logInAgain } from "../../../web/pages/serve.js";
import type { UserVisit } from "../../../web/pages/visit.js";
import { actions, linkButton, named, type Row, rows, section, time } from "../../../web/pages/widgets.js";
import { requireMember } from "../access.js";
import { requireVerified } from "../found.js";
import { invite, listOrgInvitations, type OrgInvitation, withdraw } from "../invitations.js";
import { confirmation } from "../routes.js";
import {
  about,
  asMember,
  backTo,
  canConfirm,
  ORGS_PATH,
  orgUrl,
  pageAsked,
  pager,
  roleBadge,
  roleChoices,
} from "./parts.js";

/** On the organisation's own page. The rest are a link away. */
const NEWEST = { cursor: "", perPage: 5 };

function invitationRow(visit: UserVisit, own: Membership, { id, email, role, expires_at }: OrgInvitation): Row {
  const { t, context } = visit;
  return {
    title: named(email),
    badges: roleBadge(visit, role),
    details: [html`${t("orgs.expires")} ${time(visit, expires_at, "day")}`],
    actions:
      mayManage(context.settings, own.role, role) &&
      buttonForm(visit, "withdraw", about(t("orgs.withdraw"), email), { hidden: { invitation_id: id } }),
  };
}

/** Nothing while no invitation is open. */
export async function invitationsSection(visit: UserVisit, own: Membership): Promise<Content> {
  const { t, context, caller } = visit;
  const all = linkButton(orgUrl(visit, own.id, "/invitations"), t("orgs.invitations.all"), "secondary small");
  const title = t("orgs.invitations");
  try {
    const { items, nextCursor } = await listOrgInvitations(context, caller, own.id, NEWEST);
    const listed = items.map((invitation) => invitationRow(visit, own, invitation));
    return items.length > 0 && section({ title, action: nextCursor && all }, rows(listed));
  } catch (error) {
    // A condition on org:members must not close the whole page. The link leads the user through meeting it.
    if (error instanceof NarthexError && error.needs) return section({ title, action: all });
    throw error;
  }
}

export const withdrawForm = userForm({
  fields: { invitation_id: field.id },
  async submit(visit, { invitation_id }) {
    await withdraw(visit.context, visit.caller, visit.id(), invitation_id);
    return redirect(visit.here, visit.t("orgs.withdrawn"));
  },
});

export function invitationsPage(context: Context): Screen {
  return userPage({
    path: `${ORGS_PATH}/:id/invitations`,
    async show(visit) {
      const { t, caller } = visit;
      const own = await requireMember(context, caller, visit.id(), "org:members");
      const page = await listOrgInvitations(context, caller, own.id, pageAsked(visit));
      const listed = page.items.map((invitation) => invitationRow(visit, own, invitation));
      const action = linkButton(orgUrl(visit, own.id, "/invite"), t("orgs.invite.link"), "primary");
      return {
        title: t("orgs.invitations"),
        back: backTo(visit, own),
        content: section(
          { title: named(own.name), action },
          rows(listed, t("orgs.invitations.none")),
          pager(visit, page),
        ),
      };
    },
    forms: { withdraw: withdrawForm },
  });
}

export function invitePage(context: Context): Screen {
  return userPage({
    path: `${ORGS_PATH}/:id/invite`,
    async show(visit) {
      const { t } = visit;
      const own = await requireMember(context, visit.caller, visit.id(), "org:members");
      requireVerified(visit.user.email_verified);
      if (!canConfirm(visit)) return logInAgain(visit);
      return {
        title: t("orgs.invite.link"),
        lead: t("orgs.invite.lead"),
        back: backTo(visit, own),
        content: form(visit, "invite", (f) => [
          f.input({ name: "email", type: "email", label: t("ui.email"), autocomplete: "off", autofocus: true }),
          roleChoices(visit, f, own.role),
          f.confirmLogin(),
          actions(f.submit(t("orgs.invite.button")), linkButton(orgUrl(visit, own.id), t("ui.cancel"), "quiet")),
        ]),
      };
    },
    forms: {
      invite: userForm({
        fields: { email: newEmail, role: roleField(context.settings), ...confirmation },
        errors: { CONFLICT: "orgs.invite.is-member" },
        async submit(visit, values) {
          const { email } = await invite(context, asMember(visit, values), visit.id(), values);
          return redirect(orgUrl(visit, visit.id()), visit.t("orgs.invite.done", { address: email }));
        },
      }),
    },
  });
}
