import type { Context } from "../../core/context.js";
import { listKeepable } from "../../core/keep.js";
import type { LinkOutcome } from "../../core/links.js";
import { checkLink, findUsedLink, isDeadLink, type Link } from "../../core/links.js";
import type { MailedWay } from "../../platform/mail/templates.js";
import { knownPassword, newPassword, repeatedPassword } from "../../platform/passwords/passwords.js";
import { type Content, html } from "../../platform/texts/html.js";
import { USER_AGAINST_THIEVES } from "../../web/guards.js";
import { linkTokenOf, secretField } from "../../web/links.js";
import { buttonForm, type Controls, form } from "../../web/pages/controls.js";
import {
  type Block,
  publicForm,
  publicPage,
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
import type { Visit } from "../../web/pages/visit.js";
import { recallReturn } from "../../web/pages/way-back.js";
import { toSecurity } from "../../web/pages/ways-in.js";
import { actions, linkButton, notice, section } from "../../web/pages/widgets.js";
import { changePassword, requestReset, resetOnPage } from "./change.js";

// Changing a password, getting a first one, and the page of a reset link.

const [SECURITY, CHANGE, RESET] = ["/account/security", "/account/security/password", "/account/reset-password"];

/** What the last change ended, for the page that follows it. */
const ENDED = new Memory<readonly MailedWay[]>("ended");

const passwordFields = { password: newPassword, password_confirmation: repeatedPassword };

function newPasswordInputs({ t }: Visit, f: Controls, autofocus: boolean): Content {
  const count = Number(newPassword.schema.minLength);
  const shared = { type: "password", autocomplete: "new-password" } as const;
  const label = t("page.reset-password.password", { count });
  return [
    f.input({ ...shared, name: "password", label, autofocus, with: { minlength: count } }),
    f.input({ ...shared, name: "password_confirmation", label: t("page.reset-password.repeat") }),
  ];
}

function passwordBlock(context: Context): Block {
  return userBlock({
    on: [SECURITY],
    order: 10,
    show(visit) {
      const { t } = visit;
      const has = visit.session.hasPassword;
      const action = has
        ? linkButton(visit.url(CHANGE), t("page.reset-password.button"))
        : buttonForm(visit, "first-password", t("account.password-link"), { kind: "secondary" });
      return section({
        title: t("ui.password"),
        lead: t(has ? "account.password-set" : "account.password-none"),
        action,
      });
    },
    forms: {
      "first-password": userForm({
        limit: "forgot_password",
        async submit(visit) {
          await requestReset(context, visit.user.email);
          return redirect(visit.here, visit.t("account.link-sent", { address: visit.user.email }));
        },
      }),
    },
  });
}

function changePage(context: Context): Screen {
  return userPage({
    path: CHANGE,
    guard: USER_AGAINST_THIEVES,
    async show(visit) {
      const { t, texts, user } = visit;
      const back = toSecurity(visit);
      if (!visit.session.hasPassword) return redirect(back.href);
      const last = visit.query("done") ? await ENDED.recall(visit) : undefined;
      if (last?.userId === user.id && !visit.failure) {
        const onward = linkButton(back.href, t("ui.continue"), "primary");
        const content = html`<section>${notice(endedList(texts, last.data), "warn")}${onward}</section>`;
        return { title: t("page.password-changed.title"), lead: t("account.password-changed"), back, content };
      }
      const offered = await listKeepable(context, user.id);
      const forgot = linkButton(visit.url("/account/forgot-password"), t("account.password-forgot"), "quiet");
      return {
        title: t("page.reset-password.button"),
        lead: t("account.password-change-lead"),
        back,
        content: form(visit, "password", (f) => [
          f.currentPassword(),
          newPasswordInputs(visit, f, false),
          keepChoices(texts, t("account.keep"), offered, f.failure?.typed),
          actions(f.submit(t("page.reset-password.button")), forgot),
        ]),
      };
    },
    forms: {
      password: userForm({
        fields: { current_password: knownPassword, ...passwordFields, ...keepInputs(context) },
        async submit(visit, values) {
          const asked = { password: values.password, keep: keptBy(context, values) };
          const ended = await changePassword(context, visit.caller, values.current_password, asked);
          if (ended.length === 0) return redirect(visit.url(SECURITY), visit.t("account.password-changed"));
          await ENDED.keep(visit, visit.user.id, ended);
          return redirect(visit.url(CHANGE, { done: 1 }));
        },
      }),
    },
  });
}

async function resetView(visit: Visit, token: string, { user }: Link): Promise<View> {
  const { t, texts } = visit;
  const offered = await listKeepable(visit.context, user.id);
  const isFirst = user.password_hash === null;
  return {
    title: t(isFirst ? "account.first-password-title" : "page.reset-password.title"),
    lead: t("page.reset-password.text"),
    content: form(
      visit,
      "reset",
      (f) => [
        // Tells a password manager whose password this is.
        html`<input autocomplete="username" value="${user.email}" hidden readonly>`,
        newPasswordInputs(visit, f, true),
        // While the email is unverified, a stranger may have signed up with it, by one of these.
        offered.length > 0 &&
          notice(
            t(user.email_verified_at === null ? "page.reset-password.unverified" : "account.keep-warning"),
            "warn",
          ),
        keepChoices(texts, t("account.keep"), offered, f.failure?.typed),
        f.submit(t(isFirst ? "account.first-password-button" : "page.reset-password.button")),
      ],
      { hidden: { token } },
    ),
  };
}

function resetDoneView(visit: Visit, { ended = [], isFirst }: LinkOutcome): View {
  const { t } = visit;
  const logIn = visit.url("/account/login", { return_to: recallReturn(visit) });
  return {
    title: t(isFirst ? "account.first-password-done" : "page.password-changed.title"),
    lead: t("account.reset-done"),
    content: [
      ended.length > 0 && notice(endedList(visit.texts, ended), "warn"),
      linkButton(logIn, t("ui.log-in"), "primary"),
    ],
  };
}

function resetPage(context: Context): Screen {
  return publicPage({
    path: RESET,
    async show(visit) {
      const token = linkTokenOf(visit);
      try {
        return await resetView(visit, token, await checkLink(context, "reset-password", token));
      } catch (error) {
        if (!isDeadLink(error)) throw error;
      }
      // A form that was refused has set no password, whatever the link did before.
      const used = visit.failure ? undefined : await findUsedLink(context, "reset-password", token);
      visit.failure = undefined;
      if (used) return resetDoneView(visit, used.outcome);
      const another = linkButton(visit.url("/account/forgot-password"), visit.t("account.resend"), "primary");
      return {
        title: visit.t("page.dead-link.title"),
        lead: visit.t("page.dead-link.text"),
        content: another,
        status: 422,
      };
    },
    forms: {
      reset: publicForm({
        fields: { token: secretField, ...passwordFields, ...keepInputs(context) },
        async submit(visit, values) {
          const { token, password } = values;
          await resetOnPage(context, visit.request.ctx.address, token, { password, keep: keptBy(context, values) });
          return redirect(visit.url(RESET, { token }));
        },
      }),
    },
  });
}

export const screens = (context: Context): Screens => ({
  blocks: [passwordBlock(context)],
  pages: [changePage(context), resetPage(context)],
});
