import type { Context } from "../../../core/context.js";
import * as field from "../../../platform/shapes/fields.js";
import { form } from "../../../web/pages/controls.js";
import { Problem, redirect, type Screen, userForm, userPage } from "../../../web/pages/declare.js";
import { logInAgain } from "../../../web/pages/serve.js";
import { actions, linkButton, notice } from "../../../web/pages/widgets.js";
import { requireMember } from "../access.js";
import { deleteOrg } from "../delete.js";
import { nameKey } from "../list.js";
import { isLastHolder, removeMember } from "../members.js";
import { confirmation } from "../routes.js";
import { asMember, backTo, canConfirm, ORGS_PATH, orgUrl } from "./parts.js";

// The two steps that cannot be undone each ask on a page of their own.

export function leavePage(context: Context): Screen {
  return userPage({
    path: `${ORGS_PATH}/:id/leave`,
    async show(visit) {
      const { t, user } = visit;
      const own = await requireMember(context, visit.caller, visit.id());
      const heading = { title: t("orgs.leave.button"), back: backTo(visit, own) };
      if (await isLastHolder(context, context.store.read, own.id, { user_id: user.id, role: own.role })) {
        const ways = actions(
          linkButton(orgUrl(visit, own.id), t("orgs.members")),
          linkButton(orgUrl(visit, own.id, "/delete"), t("orgs.delete.button"), "danger"),
        );
        return { ...heading, content: [!visit.failure && notice(t("orgs.last-holder"), "warn"), ways] };
      }
      return {
        ...heading,
        lead: visit.rich("orgs.leave.lead", { org: own.name }),
        content: form(visit, "leave", (f) =>
          actions(
            f.submit(t("orgs.leave.button"), "danger"),
            linkButton(orgUrl(visit, own.id), t("ui.cancel"), "quiet"),
          ),
        ),
      };
    },
    forms: {
      leave: userForm({
        errors: { CONFLICT: "orgs.last-holder" },
        async submit(visit) {
          await removeMember(context, { caller: visit.caller }, visit.id(), visit.user.id);
          return redirect(visit.url(ORGS_PATH), visit.t("orgs.leave.done"));
        },
      }),
    },
  });
}

/** A page shows neither runs of spaces nor characters without width, so nobody can be asked to type those. */
function asTyped(name: string): string {
  return nameKey(name).replace(/[\s\p{Cf}]/gu, "");
}

export function deletePage(context: Context): Screen {
  return userPage({
    path: `${ORGS_PATH}/:id/delete`,
    async show(visit) {
      const { t, rich } = visit;
      const own = await requireMember(context, visit.caller, visit.id(), "org:manage");
      if (!canConfirm(visit)) return logInAgain(visit);
      return {
        title: t("orgs.delete.button"),
        lead: rich("orgs.delete.lead", { org: own.name }),
        back: backTo(visit, own),
        content: form(visit, "delete", (f) => [
          f.input({ name: "name", label: t("orgs.delete.type"), autocomplete: "off" }),
          f.confirmLogin(),
          actions(
            f.submit(t("orgs.delete.button"), "danger"),
            linkButton(orgUrl(visit, own.id), t("ui.cancel"), "quiet"),
          ),
        ]),
      };
    },
    forms: {
      delete: userForm({
        fields: { name: field.name, ...confirmation },
        async submit(visit, values) {
          const own = await requireMember(context, visit.caller, visit.id(), "org:manage");
          if (asTyped(values.name) !== asTyped(own.name)) throw new Problem(visit.t("orgs.delete.other-name"), "name");
          await deleteOrg(context, asMember(visit, values), own.id);
          return redirect(visit.url(ORGS_PATH), visit.t("orgs.delete.done"));
        },
      }),
    },
  });
}
