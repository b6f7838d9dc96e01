import type { Context } from "../../../core/context.js";
import type { Content } from "../../../platform/texts/html.js";
import { form } from "../../../web/pages/controls.js";
import { redirect, type Screen, userForm, userPage } from "../../../web/pages/declare.js";
import type { UserVisit } from "../../../web/pages/visit.js";
import { linkButton, named, rows, section } from "../../../web/pages/widgets.js";
import { readCaller } from "../access.js";
import { foundOrg, orgName } from "../found.js";
import { allOrgsOf } from "../list.js";
import { ORGS_PATH, orgUrl, roleBadge } from "./parts.js";

function founding(visit: UserVisit): Content {
  const { t } = visit;
  const title = t("orgs.found.title");
  if (!visit.user.email_verified) {
    const verify = visit.url("/account/required", { needs: "verified_email", return_to: visit.here });
    return section({ title, lead: t("orgs.found.unverified") }, linkButton(verify, t("orgs.verify")));
  }
  return section(
    { title, lead: t("orgs.found.lead") },
    form(visit, "found", (f) => [
      f.input({ name: "name", label: t("orgs.name"), autocomplete: "organization" }),
      f.submit(t("orgs.found.button")),
    ]),
  );
}

/** The user's organisations, and the form that founds one. */
export function overview(context: Context): Screen {
  return userPage({
    path: ORGS_PATH,
    async show(visit) {
      const { t, texts, caller } = visit;
      await readCaller(context, caller);
      const orgs = await allOrgsOf(context, caller.userId);
      const listed = orgs
        .sort((a, b) => a.name.localeCompare(b.name, texts.language))
        .map(({ id, name, role }) => ({ title: named(name), href: orgUrl(visit, id), badges: roleBadge(visit, role) }));
      return {
        title: t("orgs.title"),
        lead: t("orgs.lead"),
        content: [
          section({ title: t("orgs.yours") }, rows(listed, t("orgs.none"))),
          context.settings.orgCreation === "open" && founding(visit),
        ],
      };
    },
    forms: {
      found: userForm({
        fields: { name: orgName },
        errors: { CONFLICT: "orgs.found.too-many" },
        async submit(visit, { name }) {
          const { id } = await foundOrg(context, visit.caller, name);
          return redirect(orgUrl(visit, id), visit.t("orgs.found.done"));
        },
      }),
    },
  });
}
