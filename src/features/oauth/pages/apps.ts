import type { Context } from "../../../core/context.js";
import * as field from "../../../platform/shapes/fields.js";
import { abilityLabel } from "../../../platform/texts/abilities.js";
import { type Content, html } from "../../../platform/texts/html.js";
import { placeOf } from "../../../web/devices.js";
import { USER_AGAINST_THIEVES } from "../../../web/guards.js";
import { buttonForm } from "../../../web/pages/controls.js";
import { redirect, type Screen, userForm, userPage } from "../../../web/pages/declare.js";
import type { UserVisit } from "../../../web/pages/visit.js";
import { badge, named, rows, section, time } from "../../../web/pages/widgets.js";
import { APPS_PATH } from "../connections.js";
import { type ConnectedApp, disconnectOwnApp, listApps } from "../list.js";
import { type Fact, factList, literal } from "./consent.js";

function sectionOf(visit: UserVisit, app: ConnectedApp): Content {
  const { context, texts, t } = visit;
  const { client, org, resource } = app;
  const labels = app.abilities.map(
    (ability) => html`<div>${named(abilityLabel(context.settings, texts, ability))}</div>`,
  );
  const place = placeOf(texts, { address: app.address, userAgent: app.user_agent });
  const facts: Fact[] = [
    [t("apps.published-by"), client.id.startsWith("https://") && literal(new URL(client.id).host)],
    [t("apps.access"), labels],
    [t("apps.org"), org && named(org.name)],
    [t("apps.for-use-at"), resource && literal(resource)],
    [t("apps.connected"), [time(visit, app.created_at), place && html`<br><small>${named(place)}</small>`]],
    [t("apps.last-used"), time(visit, app.last_used_at)],
  ];
  const title = html`${named(client.name)} ${!client.vetted && badge(t("apps.unvetted-badge"), "warn")}`;
  const action = buttonForm(visit, "disconnect", t("apps.disconnect"), {
    kind: "danger small",
    hidden: { id: app.id },
  });
  return section({ title, action }, factList(facts));
}

export function appsPage(context: Context): Screen {
  return userPage({
    path: APPS_PATH,
    guard: USER_AGAINST_THIEVES,
    async show(visit) {
      const { t } = visit;
      const apps = await listApps(context, visit.user.id);
      const content = apps.length > 0 ? apps.map((app) => sectionOf(visit, app)) : rows([], t("apps.none"));
      return { title: t("apps.title"), lead: t("apps.lead"), content };
    },
    forms: {
      disconnect: userForm({
        fields: { id: field.id },
        async submit(visit, { id }) {
          await disconnectOwnApp(context, visit.caller, id);
          return redirect(visit.here, visit.t("apps.disconnected"));
        },
      }),
    },
  });
}
