import type { Context } from "../../../core/context.js";
import type { Stored } from "../../../core/one-time.js";
import { holdCaller } from "../../../core/tokens/caller.js";
import { UNKNOWN_ADDRESS } from "../../../platform/limits/address.js";
import * as field from "../../../platform/shapes/fields.js";
import { html } from "../../../platform/texts/html.js";
import { form } from "../../../web/pages/controls.js";
import { redirect, type Screen, userForm, userPage, type View } from "../../../web/pages/declare.js";
import type { UserVisit } from "../../../web/pages/visit.js";
import { linkButton, notice, time } from "../../../web/pages/widgets.js";
import { type Client, findClient } from "../client.js";
import { APPS_PATH } from "../connections.js";
import { approve } from "../consent.js";
import { ACTIVATE_PATH, answerDevice, findWaiting, shownCode, typedCode, type Waiting } from "../device.js";
import { OAuthError } from "../errors.js";
import { choiceOf, consentErrors, consentFields, consentView, type Fact, literal } from "./consent.js";

interface Found {
  readonly code: string;
  readonly waiting: Stored<Waiting>;
  readonly client: Client;
}

function codeView(visit: UserVisit): View {
  const { t } = visit;
  const typing = { autocapitalize: "characters", spellcheck: "false", placeholder: "XXXX-XXXX", dir: "ltr" };
  return {
    title: t("apps.device.title"),
    lead: t("apps.device.lead"),
    layout: "card",
    content: form(visit, "code", (f) => [
      f.input({ name: "user_code", label: t("apps.device.code"), autocomplete: "off", autofocus: true, with: typing }),
      f.submit(t("ui.continue")),
    ]),
  };
}

function wrongCodeView(visit: UserVisit): View {
  const typed = { user_code: visit.query("user_code")?.slice(0, 20) };
  visit.failure = { typed, problems: new Map([["user_code", visit.t("apps.device.wrong")]]) };
  return { ...codeView(visit), status: 422 };
}

function askView(visit: UserVisit, { code, waiting, client }: Found): Promise<View> {
  const { t } = visit;
  const { address } = waiting.payload;
  const facts: Fact[] = [[t("apps.device.asked-at"), time(visit, waiting.createdAt)]];
  if (address !== UNKNOWN_ADDRESS) facts.push([t("apps.device.asked-from"), literal(address)]);
  const opening = [
    html`<div><p class="centered">${t("apps.device.compare")}</p><p class="big-code" dir="ltr" translate="no">${shownCode(code)}</p></div>`,
    notice(t("apps.device.warning"), "warn"),
  ];
  return consentView(visit, visit.session, { ...waiting.payload, client, trusted: false, opening, facts });
}

function doneView(visit: UserVisit, answer: "allowed" | "denied"): View {
  const { t } = visit;
  const content = linkButton(visit.url(APPS_PATH), t("apps.title"));
  return { title: t(`apps.device.${answer}`), lead: t(`apps.device.${answer}-lead`), layout: "card", content };
}

export function activatePage(context: Context): Screen {
  const { settings, store } = context;

  async function find(visit: UserVisit): Promise<Found | undefined> {
    const code = typedCode(visit.query("user_code") ?? "");
    const waiting = await findWaiting(context, visit.caller, code);
    const client = waiting && (await findClient(settings, store.read, waiting.payload.clientId));
    return client && { code, waiting, client };
  }

  /** Gives false if the device no longer waits. */
  async function answer(visit: UserVisit, { waiting, client }: Found, values: field.Values<typeof consentFields>) {
    const { caller } = visit;
    if (values.deny) {
      return store.write(async (tx) =>
        answerDevice(context, tx, (await holdCaller(context, tx, caller)).user.id, waiting),
      );
    }
    const request = { ...waiting.payload, client, trusted: false };
    try {
      return await approve(context, caller, request, choiceOf(visit, values), (tx, approval) =>
        answerDevice(context, tx, caller.userId, waiting, approval),
      );
    } catch (error) {
      if (error instanceof OAuthError) return false;
      throw error;
    }
  }

  return userPage({
    path: ACTIVATE_PATH,
    async show(visit) {
      if (!visit.query("user_code") || visit.failure?.typed._form === "code") return codeView(visit);
      const found = await find(visit);
      return found ? askView(visit, found) : wrongCodeView(visit);
    },
    forms: {
      code: userForm({
        fields: { user_code: field.text({ max: 40 }) },
        submit: (visit, { user_code }) => redirect(visit.url(ACTIVATE_PATH, { user_code })),
      }),
      consent: userForm({
        fields: consentFields,
        errors: consentErrors,
        async submit(visit, values) {
          const found = await find(visit);
          if (!found || !(await answer(visit, found, values))) return wrongCodeView(visit);
          return doneView(visit, values.deny ? "denied" : "allowed");
        },
      }),
    },
  });
}
