import { BAD_TOKEN } from "../../../core/gate/check.js";
import { findTokenRow } from "../../../core/tokens/find.js";
import type { Giver } from "../../../core/tokens/hand-on.js";
import { errorOf } from "../../../platform/errors.js";
import { knownPassword } from "../../../platform/passwords/passwords.js";
import * as field from "../../../platform/shapes/fields.js";
import { abilityLabel } from "../../../platform/texts/abilities.js";
import { type Content, html } from "../../../platform/texts/html.js";
import { type Controls, form } from "../../../web/pages/controls.js";
import type { View } from "../../../web/pages/declare.js";
import type { Session, Visit } from "../../../web/pages/visit.js";
import { actions, named, notice } from "../../../web/pages/widgets.js";
import { type Client, isVetted } from "../client.js";
import { type Choice, type Offer, offerOf } from "../consent.js";
import type { Asked } from "../scope.js";

// The question that a user is asked, whether an app sent them or they typed a device's code.

export const consentFields = {
  deny: field.optional(field.flag),
  abilities: field.optional(field.list(field.name)),
  org_id: field.optional(field.id),
  current_password: field.optional(knownPassword),
};

export const consentErrors = { org_id: "apps.choose-org", abilities: "problem.choose" } as const;

export function choiceOf({ request }: Visit, values: field.Values<typeof consentFields>): Choice {
  const { abilities = [], org_id: orgId, current_password: password } = values;
  return { abilities, orgId, password, userAgent: request.headers["user-agent"] };
}

interface Question extends Asked {
  readonly client: Client;
  /** Set if it takes no confirmed login. */
  readonly trusted: boolean;
  /** Above the form. */
  readonly opening?: Content;
  readonly facts: readonly Fact[];
}

export type Fact = readonly [label: string, value: Content];

/** A host, a URL or an address, which reads from left to right in every language. */
export function literal(text: string): Content {
  return html`<bdi dir="ltr" translate="no">${text}</bdi>`;
}

async function giverOf({ context }: Visit, { caller }: Session): Promise<Giver> {
  const { read } = context.store;
  const token = await findTokenRow(read, caller.tokenId);
  const user = await read.selectFrom("users").selectAll().where("id", "=", caller.userId).executeTakeFirst();
  if (!user || !token) throw errorOf(BAD_TOKEN);
  return { user, token };
}

/** Leaves out those without a value. */
export function factList(facts: readonly Fact[]): Content {
  return html`<dl>${facts.map(([label, value]) => value && html`<dt>${label}</dt><dd>${value}</dd>`)}</dl>`;
}

function factsOf({ t }: Visit, { client, resource, facts }: Question): Content {
  return factList([
    [t("apps.published-by"), client.source === "document" && literal(new URL(client.client_id).host)],
    ...facts,
    [t("apps.for-use-at"), resource && literal(resource)],
  ]);
}

/** With several, none is chosen beforehand, so that no hasty click gives the wrong one away. */
function orgChoice({ t }: Visit, f: Controls, { orgs }: Offer): Content {
  if (orgs.length === 0) return undefined;
  const described = { name: "org_id", label: t("apps.org"), hint: t("apps.org-hint") };
  if (orgs.length > 6) {
    const options = [{ value: "", label: "" }, ...orgs.map(({ id, name }) => ({ value: id, label: name }))];
    return f.select({ ...described, options });
  }
  const options = orgs.map(({ id, name }) => ({ value: id, label: named(name), checked: orgs.length === 1 }));
  return f.choices({ ...described, type: "radio", options });
}

function leftOut(visit: Visit, asked: Asked, { abilities, needs }: Offer): Content {
  const { t } = visit;
  if (abilities.length === asked.abilities.length) return undefined;
  if (!needs) return abilities.length === 0 && notice(t("apps.nothing"), "warn");
  const href = visit.url("/account/required", { needs, return_to: visit.here });
  return notice(
    html`<a href="${href}">${t(needs === "verified_email" ? "apps.needs-email" : "apps.needs-two-factor")}</a>`,
  );
}

export async function consentView(visit: Visit, session: Session, question: Question): Promise<View> {
  const { context, texts, t, rich } = visit;
  const { client, trusted } = question;
  const offer = await offerOf(context, await giverOf(visit, session), question);
  const options = offer.abilities.map((value) => ({
    value,
    label: named(abilityLabel(context.settings, texts, value)),
    checked: true,
  }));
  const mustLogIn = !trusted && !session.isFresh && !session.hasPassword;
  const deny = html`<button class="secondary" name="deny" value="1" formnovalidate>${t("apps.deny")}</button>`;
  const controls = (f: Controls): Content => {
    if (options.length === 0) return [leftOut(visit, question, offer), actions(deny)];
    return [
      f.choices({ name: "abilities", label: t("apps.may"), options }),
      leftOut(visit, question, offer),
      orgChoice(visit, f, offer),
      !trusted && f.confirmLogin(),
      mustLogIn && html`<p class="hint">${t("apps.log-in-first")}</p>`,
      actions(f.submit(t("apps.allow")), deny),
    ];
  };
  return {
    title: t("apps.consent.title", { client: client.name }),
    lead: rich("apps.consent.lead", { address: session.user.email }),
    layout: "card",
    content: [
      !isVetted(client) && notice(t("apps.unvetted"), "warn"),
      question.opening,
      factsOf(visit, question),
      form(visit, "consent", controls),
      html`<p class="hint centered">${t("apps.can-disconnect")}</p>`,
    ],
    after: html`<a href="${visit.url("/account/logout", { return_to: visit.here })}">${t("apps.other-account")}</a>`,
  };
}
