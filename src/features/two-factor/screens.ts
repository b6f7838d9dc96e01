import type { Context } from "../../core/context.js";
import { listKeepable } from "../../core/keep.js";
import { findTwoFactor } from "../../core/logins/second-factor/codes.js";
import { openSecret } from "../../core/logins/second-factor/key.js";
import type { NewCodes } from "../../core/logins/second-factor/recovery-codes.js";
import { heldCodes, releaseCodes, replaceRecoveryCodes } from "../../core/logins/second-factor/recovery-codes.js";
import { wayKinds } from "../../core/logins/ways-in.js";
import { securityOf } from "../../core/users/security.js";
import { knownPassword } from "../../platform/passwords/passwords.js";
import * as field from "../../platform/shapes/fields.js";
import { type Content, html } from "../../platform/texts/html.js";
import { logInFirst } from "../../web/pages/confirm.js";
import { buttonForm, form } from "../../web/pages/controls.js";
import {
  type Block,
  type Outcome,
  Problem,
  redirect,
  type Screen,
  type Screens,
  userBlock,
  userForm,
  userPage,
  type View,
} from "../../web/pages/declare.js";
import { endedList, keepChoices, keepInputs, keptBy } from "../../web/pages/keep.js";
import { Memory } from "../../web/pages/memory.js";
import type { UserVisit } from "../../web/pages/visit.js";
import { cancelButton, toSecurity } from "../../web/pages/ways-in.js";
import { actions, badge, linkButton, notice, rows, secret, section } from "../../web/pages/widgets.js";
import { confirmTwoFactor, disableTwoFactor, enrolTwoFactor } from "./enrol.js";
import { qrCode } from "./qr.js";

const SECURITY = "/account/security";
const [SET_UP, OFF, CODES] = [`${SECURITY}/two-factor`, `${SECURITY}/two-factor/off`, `${SECURITY}/recovery-codes`];
const FEW_CODES = 3;

type Totp = Awaited<ReturnType<typeof enrolTwoFactor>>;

/** So that a reload or a wrong code shows the QR code that the user has scanned. */
const ENROLMENT = new Memory<Totp>("enrolment");

const current_password = field.optional(knownPassword);
const otp = field.text({ max: 255 });

/** The secret that this browser was given, unless it is another user's or has been replaced since. */
async function begunHere(visit: UserVisit): Promise<Totp | undefined> {
  const { context, user } = visit;
  const begun = await ENROLMENT.recall(visit);
  if (begun?.userId !== user.id) return undefined;
  const row = await findTwoFactor(context.store.read, user.id);
  return row && openSecret(context, user.id, row.secret) === begun.data.secret ? begun.data : undefined;
}

/** Where the steps end: at the page that asked for two-factor, or else among the settings. */
function onward(visit: UserVisit): string {
  return visit.carried.return_to ?? visit.url(SECURITY);
}

/** A user who is on their way to another page gets these steps alone, without the account around them. */
function step(visit: UserVisit, title: string, lead: Content, ...content: Content[]): View {
  if (visit.carried.return_to) return { title, lead, content, layout: "card" };
  return { title, lead, back: toSecurity(visit), content: html`<section>${content}</section>` };
}

function twoFactorBlock(context: Context): Block {
  return userBlock({
    on: [SECURITY],
    order: 20,
    async show(visit) {
      const { t, session } = visit;
      const state = session.hasTwoFactor ? badge(t("account.on"), "good") : badge(t("account.off"));
      const heading = { title: [t("account.two-factor"), " ", state], lead: t("account.two-factor-lead") };
      if (!session.hasTwoFactor) {
        return section({ ...heading, action: linkButton(visit.url(SET_UP), t("account.two-factor-set-up")) });
      }
      const count = (await securityOf(context, visit.user.id)).recovery_codes_left;
      const isHeld = (await heldCodes(context, visit.caller)) !== undefined;
      return section(
        { ...heading, action: linkButton(visit.url(OFF), t("account.two-factor-off"), "danger") },
        rows([
          {
            title: t("account.codes"),
            badges: badge(t("account.codes-left", { count }), count <= FEW_CODES ? "warn" : undefined),
            actions: linkButton(visit.url(CODES), t(isHeld ? "ui.show" : "account.codes-new"), "secondary small"),
          },
        ]),
      );
    },
  });
}

async function scanView(visit: UserVisit, totp: Totp): Promise<View> {
  const { t, texts, context } = visit;
  const removed = wayKinds(context).flatMap(({ name, isTwoFactors }): string[] => (isTwoFactors ? [name] : []));
  const offered = (await listKeepable(context, visit.user.id)).filter(({ list }) => removed.includes(list));
  const digits = { inputmode: "numeric", spellcheck: "false" };
  return step(
    visit,
    t("account.two-factor-set-up"),
    t("account.scan"),
    qrCode(totp.otpauth_url, t("account.qr")),
    html`<p>${t("account.scan-instead")} <a href="${totp.otpauth_url}">${t("account.open-app")}</a></p>`,
    secret(visit, totp.secret.replace(/.{4}(?=.)/g, "$& ")),
    form(visit, "confirm", (f) => [
      f.input({ name: "otp", label: t("account.first-code"), autocomplete: "one-time-code", with: digits }),
      keepChoices(texts, t("account.keep-passkeys"), offered, f.failure?.typed),
      f.submit(t("account.two-factor-on")),
    ]),
    buttonForm(visit, "cancel", t("ui.cancel"), { kind: "quiet" }),
  );
}

function setUpPage(context: Context): Screen {
  const toCodes = (visit: UserVisit): Outcome => redirect(visit.step(CODES));
  return userPage({
    path: SET_UP,
    async show(visit) {
      const { t, user } = visit;
      if (visit.session.hasTwoFactor) {
        return (await heldCodes(context, visit.caller)) ? toCodes(visit) : redirect(onward(visit));
      }
      if (!user.email_verified) {
        return redirect(visit.url("/account/required", { needs: "verified_email", return_to: visit.here }));
      }
      const begun = await begunHere(visit);
      if (begun) return scanView(visit, begun);
      const start = logInFirst(visit) ?? form(visit, "enrol", (f) => [f.currentPassword(), f.submit(t("ui.continue"))]);
      return step(visit, t("account.two-factor-set-up"), t("account.two-factor-lead"), start);
    },
    forms: {
      enrol: userForm({
        fields: { current_password },
        async submit(visit, values) {
          const { user, caller, session } = visit;
          // Another tab may have got further, and its QR code has been scanned.
          const isBegun = session.hasTwoFactor || (await begunHere(visit)) !== undefined;
          if (!isBegun)
            await ENROLMENT.keep(visit, user.id, await enrolTwoFactor(context, caller, values.current_password));
          return redirect(visit.here);
        },
      }),
      confirm: userForm({
        fields: { otp, ...keepInputs(context) },
        errors: { CONFLICT: "account.two-factor-conflict" },
        async submit(visit, values) {
          // The answer to this very form may have been lost.
          if (visit.session.hasTwoFactor) return redirect(visit.here);
          if (!(await findTwoFactor(context.store.read, visit.user.id))) throw new Problem(visit.t("problem.expired"));
          await confirmTwoFactor(context, visit.caller, values.otp, { keep: keptBy(context, values), hold: true });
          return redirect(visit.step(CODES), visit.t("account.two-factor-is-on"));
        },
      }),
      cancel: userForm({
        async submit(visit) {
          await ENROLMENT.forget(visit);
          return redirect(visit.url(SECURITY));
        },
      }),
    },
  });
}

function codesView(visit: UserVisit, { codes, ended }: NewCodes): View {
  const { t } = visit;
  return step(
    visit,
    t("account.codes-title"),
    t("account.codes-lead"),
    secret(visit, codes.join("\n")),
    ended.length > 0 && notice(endedList(visit.texts, ended), "warn"),
    actions(
      buttonForm(visit, "saved", t("account.codes-saved"), { kind: "primary" }),
      buttonForm(visit, "download", t("account.codes-download"), { kind: "secondary" }),
    ),
  );
}

function codesPage(context: Context): Screen {
  return userPage({
    path: CODES,
    async show(visit) {
      const { t } = visit;
      if (!visit.session.hasTwoFactor) return redirect(visit.url(SECURITY));
      const held = await heldCodes(context, visit.caller);
      if (held) return codesView(visit, held);
      const replace = form(visit, "replace", (f) => [
        f.confirmOwner(),
        actions(f.submit(t("account.codes-new")), cancelButton(visit)),
      ]);
      return step(visit, t("account.codes"), t("account.codes-replace"), logInFirst(visit) ?? replace);
    },
    forms: {
      replace: userForm({
        fields: { current_password, otp },
        async submit(visit, values) {
          if (!(await heldCodes(context, visit.caller))) {
            await replaceRecoveryCodes(context, visit.caller, values.current_password, values.otp, { hold: true });
          }
          return redirect(visit.here);
        },
      }),
      download: userForm({
        async submit(visit) {
          const held = await heldCodes(context, visit.caller);
          if (!held) throw new Problem(visit.t("problem.expired"));
          const title = [visit.t("account.codes"), visit.site.brand.name, visit.user.email].filter(Boolean).join(" – ");
          const body = `${title}\n\n${held.codes.join("\n")}\n`;
          return { filename: "recovery-codes.txt", type: "text/plain; charset=utf-8", body };
        },
      }),
      saved: userForm({
        async submit(visit) {
          await releaseCodes(context, visit.caller);
          return redirect(onward(visit));
        },
      }),
    },
  });
}

function offPage(context: Context): Screen {
  return userPage({
    path: OFF,
    show(visit) {
      const { t } = visit;
      if (!visit.session.hasTwoFactor) return redirect(visit.url(SECURITY));
      return step(
        visit,
        t("account.two-factor-off"),
        t("account.two-factor-off-lead"),
        context.settings.requireTwoFactor.length > 0 && notice(t("account.two-factor-off-warning"), "warn"),
        logInFirst(visit) ??
          form(visit, "off", (f) => [
            f.confirmOwner(),
            actions(f.submit(t("account.two-factor-off"), "danger"), cancelButton(visit)),
          ]),
      );
    },
    forms: {
      off: userForm({
        fields: { current_password, otp },
        async submit(visit, values) {
          if (visit.session.hasTwoFactor)
            await disableTwoFactor(context, visit.caller, values.current_password, values.otp);
          return redirect(visit.url(SECURITY), visit.t("account.two-factor-is-off"));
        },
      }),
    },
  });
}

export const screens = (context: Context): Screens => ({
  blocks: [twoFactorBlock(context)],
  pages: [setUpPage(context), codesPage(context), offPage(context)],
});
