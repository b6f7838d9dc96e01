import type { Context } from "../../core/context.js";
import { type Keepable, keepFields, keptIds, keptKinds } from "../../core/keep.js";
import type { Keep } from "../../core/logins/ways-in.js";
import { describeWay, type MailedWay } from "../../platform/mail/templates.js";
import type { Fields } from "../../platform/shapes/fields.js";
import { type Content, html } from "../../platform/texts/html.js";
import type { Texts } from "../../platform/texts/texts.js";
import { placeOf } from "../devices.js";

// What a form shows that removes ways in, keys and apps unless they are ticked, and the list of those that ended.

/** A field for each list of boxes, and `keep` as the API takes it. */
export function keepInputs(context: Context): Fields {
  return { ...Object.fromEntries(keptKinds(context).map(({ name }) => [name, keptIds])), ...keepFields(context) };
}

/** Takes what was read by `keepInputs`. */
export function keptBy(context: Context, values: Readonly<Record<string, unknown>>): Keep {
  const [ticked, keep] = [values as Keep, values.keep as Keep | undefined];
  const lists = keptKinds(context).map(({ name }) => [name, [...(ticked[name] ?? []), ...(keep?.[name] ?? [])]]);
  return Object.fromEntries(lists);
}

/** Its name, and where it was made. A hijacker may have chosen the name, so it never stands alone. */
export function factsOf(texts: Texts, { label, from }: Keepable): string[] {
  return [label, from && placeOf(texts, from)].flatMap((fact) => fact || []);
}

/** None is ticked until the user ticks it. `typed` is what a refused form had. */
export function keepChoices(
  texts: Texts,
  legend: string,
  offered: readonly Keepable[],
  typed: Readonly<Record<string, string | string[] | undefined>> = {},
): Content {
  const boxes = offered.map((each) => {
    const checked = [typed[each.list]].flat().includes(String(each.id)) && html` checked`;
    const facts = factsOf(texts, each).map((fact) => html`<small><bdi>${fact}</bdi></small>`);
    return html`<label class="choice"><input type="checkbox" name="${each.list}" value="${each.id}"${checked}><span>${describeWay(texts, each.mailed)}${facts}</span></label>`;
  });
  return boxes.length > 0 && html`<fieldset><legend>${legend}</legend>${boxes}</fieldset>`;
}

export function endedList(texts: Texts, ended: readonly MailedWay[]): Content {
  const items = ended.map((way) => html`<li>${describeWay(texts, way)}</li>`);
  return items.length > 0 && html`<p>${texts.text("account.ended")}</p><ul>${items}</ul>`;
}
