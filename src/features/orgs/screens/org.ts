import type { Context } from "../../../core/context.js";
import type { Membership } from "../../../core/orgs/members.js";
import { mayManage, roleHas } from "../../../core/orgs/roles.js";
import { hasKeys } from "../../../platform/settings/groups/access.js";
import { type Content, html } from "../../../platform/texts/html.js";
import { roleLabel } from "../../../platform/texts/roles.js";
import { form } from "../../../web/pages/controls.js";
import { redirect, type Screen, userForm, userPage } from "../../../web/pages/declare.js";
import type { UserVisit } from "../../../web/pages/visit.js";
import { actions, badge, linkButton, named, type Row, rows, section, time } from "../../../web/pages/widgets.js";
import { requireMember } from "../access.js";
import { orgName, renameOrg } from "../found.js";
import { getOrg, listMembers, type Member } from "../list.js";
import { invitationsSection, withdrawForm } from "./invitations.js";
import { about, ORGS_PATH, orgUrl, pageAsked, pager, roleBadge } from "./parts.js";

function memberRow(visit: UserVisit, own: Membership, { user_id, name, email, role, joined_at }: Member): Row {
  const { t, context } = visit;
  const href = orgUrl(visit, own.id, `/members/${user_id}`);
  return {
    title: named(name),
    badges: [roleBadge(visit, role), user_id === visit.user.id && badge(t("orgs.you"), "good")],
    details: [named(email), html`${t("orgs.joined")} ${time(visit, joined_at, "day")}`],
    actions:
      mayManage(context.settings, own.role, role) &&
      linkButton(href, about(t("orgs.manage"), email), "secondary small"),
  };
}

function searchForm(visit: UserVisit, q: string | undefined): Content {
  const { t } = visit;
  return html`<form method="get" action="${visit.url(visit.path)}" role="search"><div class="field"><label for="q">${t("orgs.search")}</label><input id="q" name="q" value="${q}" inputmode="email" autocapitalize="none" spellcheck="false" dir="ltr"></div><button class="secondary small">${t("orgs.search.button")}</button></form>`;
}

async function membersSection(visit: UserVisit, own: Membership): Promise<Content> {
  const { t, context } = visit;
  const q = visit.query("q")?.trim().slice(0, 255) || undefined;
  const page = await listMembers(context, own.id, { q }, pageAsked(visit));
  const { member_count: count } = await getOrg(context, own.id);
  const mayInvite = roleHas(context.settings, own.role, "org:members");
  const action = mayInvite && linkButton(orgUrl(visit, own.id, "/invite"), t("orgs.invite.link"), "primary");
  return section(
    { title: t("orgs.members"), lead: t("orgs.member-count", { count }), action },
    (count > page.perPage || q !== undefined) && searchForm(visit, q),
    rows(
      page.items.map((member) => memberRow(visit, own, member)),
      t("orgs.search.none"),
    ),
    pager(visit, page, { q }),
  );
}

function keysSection(visit: UserVisit, { id }: Membership): Content {
  const { t } = visit;
  const action = linkButton(orgUrl(visit, id, "/keys"), t("orgs.keys.link"));
  return section({ title: t("orgs.keys"), lead: t("orgs.keys.lead"), action });
}

function nameSection(visit: UserVisit, { name }: Membership): Content {
  const { t } = visit;
  return section(
    { title: t("orgs.settings") },
    form(visit, "rename", (f) => [
      f.input({ name: "name", label: t("orgs.name"), value: name, autocomplete: "off" }),
      f.submit(t("ui.save"), "secondary"),
    ]),
  );
}

function endSection(visit: UserVisit, { id }: Membership, mayDelete: boolean): Content {
  const { t } = visit;
  return section(
    { title: t(mayDelete ? "orgs.end" : "orgs.leave.heading"), danger: true },
    actions(
      linkButton(orgUrl(visit, id, "/leave"), t("orgs.leave.button"), "danger"),
      mayDelete && linkButton(orgUrl(visit, id, "/delete"), t("orgs.delete.button"), "danger"),
    ),
  );
}

/** One organisation. It offers only what the user's role allows. */
export function orgPage(context: Context): Screen {
  const { settings } = context;
  return userPage({
    path: `${ORGS_PATH}/:id`,
    async show(visit) {
      const { t, texts } = visit;
      const own = await requireMember(context, visit.caller, visit.id());
      const has = (ability: string): boolean => roleHas(settings, own.role, ability);
      return {
        title: own.name,
        lead: visit.rich("orgs.your-role", { role: roleLabel(texts, own.role) }),
        back: { href: visit.url(ORGS_PATH), label: t("orgs.title") },
        content: [
          await membersSection(visit, own),
          has("org:members") && (await invitationsSection(visit, own)),
          has("org:keys") && hasKeys(settings) && keysSection(visit, own),
          has("org:manage") && nameSection(visit, own),
          endSection(visit, own, has("org:manage")),
        ],
      };
    },
    forms: {
      rename: userForm({
        fields: { name: orgName },
        async submit(visit, { name }) {
          await renameOrg(context, { caller: visit.caller }, visit.id(), name);
          return redirect(visit.here, visit.t("orgs.renamed"));
        },
      }),
      withdraw: withdrawForm,
    },
  });
}
