import { abilitiesOfRole } from "../../../core/gate/reach.js";
import type { Membership } from "../../../core/orgs/members.js";
import { firstRole, givableRoles } from "../../../core/orgs/roles.js";
import type { Page, PageRequest } from "../../../platform/storage/page.js";
import { abilityLabel } from "../../../platform/texts/abilities.js";
import { type Content, type Html, html } from "../../../platform/texts/html.js";
import { roleLabel } from "../../../platform/texts/roles.js";
import type { Controls } from "../../../web/pages/controls.js";
import type { View } from "../../../web/pages/declare.js";
import type { UserVisit } from "../../../web/pages/visit.js";
import { actions, badge, linkButton } from "../../../web/pages/widgets.js";
import type { AsMember } from "../access.js";

// What the pages of organisations share.

export const ORGS_PATH = "/account/orgs";

const PER_PAGE = 25;

/** The address of an organisation's page, or of one below it. */
export function orgUrl(visit: UserVisit, orgId: number, below = ""): string {
  return visit.url(`${ORGS_PATH}/${orgId}${below}`);
}

export function backTo(visit: UserVisit, { id, name }: Membership): NonNullable<View["back"]> {
  return { href: orgUrl(visit, id), label: name };
}

export function asMember({ caller }: UserVisit, values: { current_password: string | undefined }): AsMember {
  return { caller, password: values.current_password };
}

/** Whether what takes a confirmed login can be offered. Otherwise the user must log in again first. */
export function canConfirm({ session }: UserVisit): boolean {
  return session.isFresh || session.hasPassword;
}

export function roleBadge({ texts }: UserVisit, role: string): Html {
  return badge(roleLabel(texts, role));
}

/** What a role allows, as far as its abilities have labels. Their names are for developers. */
function describeRole({ context: { settings }, texts, t }: UserVisit, role: string): string {
  if (role === firstRole(settings)) return t("orgs.first-role");
  const abilities = abilitiesOfRole(settings, role);
  const labels = abilities.map((ability) => abilityLabel(settings, texts, ability));
  return labels.filter((label) => !abilities.includes(label)).join(" · ");
}

/** The roles that the user can give. Unless `chosen` says otherwise, the last is chosen. */
export function roleChoices(visit: UserVisit, f: Controls, own: string, chosen?: string): Html {
  const roles = givableRoles(visit.context.settings, own);
  const options = roles.map((role) => ({
    value: role,
    label: roleLabel(visit.texts, role),
    hint: describeRole(visit, role),
    checked: role === (chosen ?? roles.at(-1)),
  }));
  return f.choices({ name: "role", type: "radio", label: visit.t("orgs.role"), options });
}

/** The part of a list that the query's `cursor` names. */
export function pageAsked(visit: UserVisit): PageRequest {
  return { cursor: visit.query("cursor") ?? "", perPage: PER_PAGE };
}

export function pager(
  visit: UserVisit,
  { nextCursor }: Page<unknown>,
  query: Record<string, string | undefined> = {},
): Content {
  const link = (label: string, cursor?: string): Html =>
    linkButton(visit.url(visit.path, { ...query, cursor }), label, "secondary small");
  const first = visit.query("cursor") && link(visit.t("orgs.first-page"));
  const next = nextCursor && link(visit.t("orgs.next-page"), nextCursor);
  return (first || next) && actions(first, next);
}

/** Tells a screen reader whom one of many like buttons concerns. */
export function about(label: string, whom: string): Html {
  return html`${label}<span class="unseen"> <bdi>${whom}</bdi></span>`;
}
