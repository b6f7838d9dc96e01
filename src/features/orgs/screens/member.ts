import type { Context } from "../../../core/context.js";
import type { Membership } from "../../../core/orgs/members.js";
import { roleField } from "../../../core/orgs/roles.js";
import type { Content } from "../../../platform/texts/html.js";
import { form } from "../../../web/pages/controls.js";
import { redirect, type Screen, userForm, userPage } from "../../../web/pages/declare.js";
import { logInAgain } from "../../../web/pages/serve.js";
import type { UserVisit } from "../../../web/pages/visit.js";
import { named, notice, section } from "../../../web/pages/widgets.js";
import { requireMember } from "../access.js";
import { getMember, type Member } from "../list.js";
import { isLastHolder, removeMember, requireAbove, setRole } from "../members.js";
import { confirmation } from "../routes.js";
import { asMember, backTo, canConfirm, ORGS_PATH, orgUrl, roleChoices } from "./parts.js";

async function roleSection(visit: UserVisit, own: Membership, member: Member): Promise<Content> {
  const { t, context } = visit;
  const title = t("orgs.change-role");
  if (await isLastHolder(context, context.store.read, own.id, member)) {
    return section({ title }, notice(t("orgs.last-holder")));
  }
  return section(
    { title },
    form(visit, "role", (f) => [
      roleChoices(visit, f, own.role, member.role),
      member.user_id !== visit.user.id && f.confirmLogin(),
      f.submit(t("ui.save")),
    ]),
  );
}

function removalSection(visit: UserVisit): Content {
  const { t } = visit;
  return section(
    { title: t("orgs.remove.title"), lead: t("orgs.remove.lead"), danger: true },
    form(visit, "remove", (f) => [f.confirmLogin(), f.submit(t("orgs.remove.button"), "danger")]),
  );
}

/** Changes one member's role, or removes them. */
export function memberPage(context: Context): Screen {
  return userPage({
    path: `${ORGS_PATH}/:id/members/:user_id`,
    async show(visit) {
      const own = await requireMember(context, visit.caller, visit.id(), "org:members");
      const member = await getMember(context.store.read, own.id, visit.id("user_id"));
      requireAbove(context, own, member.role);
      const isOther = member.user_id !== visit.user.id;
      if (isOther && !canConfirm(visit)) return logInAgain(visit);
      return {
        title: member.name,
        lead: named(member.email),
        back: backTo(visit, own),
        content: [await roleSection(visit, own, member), isOther && removalSection(visit)],
      };
    },
    forms: {
      role: userForm({
        fields: { role: roleField(context.settings), ...confirmation },
        errors: { CONFLICT: "orgs.last-holder" },
        async submit(visit, values) {
          const member = { orgId: visit.id(), userId: visit.id("user_id"), role: values.role };
          const { email } = await setRole(context, asMember(visit, values), member);
          return redirect(orgUrl(visit, visit.id()), visit.t("orgs.role-changed", { address: email }));
        },
      }),
      remove: userForm({
        fields: confirmation,
        errors: { CONFLICT: "orgs.last-holder" },
        async submit(visit, values) {
          await removeMember(context, asMember(visit, values), visit.id(), visit.id("user_id"));
          return redirect(orgUrl(visit, visit.id()), visit.t("orgs.remove.done"));
        },
      }),
    },
  });
}
