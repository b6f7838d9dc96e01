import type { ApiKey, ApiKeyWithUsage, IssuedApiKey } from "../../../core/keys/types.js";
import { PROFILE } from "../../../platform/settings/groups/access.js";
import { abilityLabel } from "../../../platform/texts/abilities.js";
import { type Content, html } from "../../../platform/texts/html.js";
import { DAY } from "../../../platform/time.js";
import { placeOf } from "../../devices.js";
import { API_PREFIX } from "../../route.js";
import type { View } from "../declare.js";
import type { Visit } from "../visit.js";
import type { Row } from "../widgets.js";
import { badge, barChart, disclosure, linkButton, named, notice, secret, section, table, time } from "../widgets.js";

// How keys are shown.

function labelsOf({ context, texts }: Visit, { abilities }: ApiKey): string[] {
  return abilities.map((ability) => abilityLabel(context.settings, texts, ability));
}

/** A text whose `{date}` is a day that the script puts in the reader's time zone. */
function dated(visit: Visit, key: "keys.last-used" | "keys.expires", date: string): Content {
  return visit.texts.parts(key, { date }).map(({ name, text }) => (name === "date" ? time(visit, date, "day") : text));
}

export function stateBadge({ t, context }: Visit, { expired, expires_at }: ApiKey): Content {
  if (expired) return badge(t("keys.expired"), "danger");
  return expires_at !== null && Date.parse(expires_at) - context.clock() <= 7 * DAY && badge(t("keys.ending"), "warn");
}

export function keyRow(visit: Visit, key: ApiKey, href: string): Row {
  const { t } = visit;
  return {
    title: named(key.name),
    href,
    badges: [stateBadge(visit, key), labelsOf(visit, key).map((label) => badge(named(label)))],
    details: [
      t("keys.number", { id: String(key.id) }),
      key.last_used_at ? dated(visit, "keys.last-used", key.last_used_at) : t("keys.never-used"),
      !key.expired && (key.expires_at ? dated(visit, "keys.expires", key.expires_at) : t("keys.no-end")),
    ],
  };
}

export function factsOf(visit: Visit, key: ApiKey): Content {
  const { t, texts } = visit;
  const place = placeOf(texts, { address: key.address, userAgent: key.user_agent });
  const made = (at: string, isNewest: boolean): Content => [
    time(visit, at),
    isNewest && place && html`<br><small>${named(place)}</small>`,
  ];
  const labels = labelsOf(visit, key).map((label) => html`<li>${named(label)}</li>`);
  const facts: [string, Content][] = [
    [t("keys.abilities"), labels.length > 0 ? html`<ul>${labels}</ul>` : t("keys.no-ability")],
    [t("keys.fact-made"), made(key.created_at, key.rotated_at === null)],
    [t("keys.fact-rotated"), key.rotated_at && made(key.rotated_at, true)],
    [t("keys.fact-grace"), key.grace_ends_at && time(visit, key.grace_ends_at)],
    [t("keys.fact-used"), key.last_used_at ? time(visit, key.last_used_at) : t("keys.never-used")],
    [t("keys.fact-end"), key.expires_at ? time(visit, key.expires_at) : t("keys.no-end")],
  ];
  return section(
    { title: t("keys.number", { id: String(key.id) }), action: stateBadge(visit, key) },
    html`<dl>${facts.map(([name, value]) => value && html`<dt>${name}</dt><dd>${value}</dd>`)}</dl>`,
  );
}

export function usageOf({ t, texts }: Visit, { usage }: ApiKeyWithUsage): Content {
  const { format: number } = new Intl.NumberFormat(texts.language);
  const days = new Intl.DateTimeFormat(texts.language, { month: "short", day: "numeric", timeZone: "UTC" });
  const dayName = (day: string): string => days.format(Date.parse(day));
  const heading = { title: t("keys.usage"), lead: t("keys.usage-lead") };
  const used = usage.filter(({ requests }) => requests > 0);
  if (used.length === 0) return section(heading, html`<p class="empty">${t("keys.no-usage")}</p>`);

  const sum = (column: "requests" | "limited"): number => used.reduce((total, day) => total + day[column], 0);
  const counts = (requests: number, limited: number): string =>
    `${t("keys.requests")}: ${number(requests)} · ${t("keys.limited")}: ${number(limited)}`;
  const total = counts(sum("requests"), sum("limited"));
  const bars = usage.map(({ day, requests, limited }) => ({
    title: `${dayName(day)} · ${counts(requests, limited)}`,
    value: requests,
    marked: limited,
  }));
  const ends = [usage[0], usage.at(-1)].map((each) => each && html`<small>${dayName(each.day)}</small>`);
  const lines = used
    .toReversed()
    .map(({ day, requests, limited }) => [dayName(day), number(requests), number(limited)]);
  return section(
    heading,
    html`<p><strong>${total}</strong></p><div>${barChart(total, bars)}<div class="ends">${ends}</div></div>`,
    disclosure(t("keys.by-day"), table([t("keys.day"), t("keys.requests"), t("keys.limited")], lines)),
  );
}

/** The one page that shows a secret. Of our own routes, only `GET /me` is sure to be there, and it takes `profile`. */
export function secretView(visit: Visit, key: IssuedApiKey, done: string): View {
  const { t, context, origin } = visit;
  const { publicUrl, appUrl } = context.settings;
  const opensMe = key.abilities.includes(PROFILE);
  const url = opensMe ? `${publicUrl ?? origin}${API_PREFIX}/me` : `${new URL(appUrl ?? origin).origin}/…`;
  return {
    title: t("keys.copy-title"),
    content: [
      section({ title: named(key.name) }, notice(t("keys.shown-once"), "warn"), secret(visit, key.token)),
      section(
        { title: t("keys.try"), lead: t(opensMe ? "keys.try-lead" : "keys.send-lead") },
        secret(visit, `curl -H "Authorization: Bearer ${key.token}" ${url}`),
      ),
      linkButton(done, t("keys.done"), "primary"),
    ],
  };
}
