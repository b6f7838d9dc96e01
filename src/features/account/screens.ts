import type { Context } from "../../core/context.js";
import { clearingCookie } from "../../core/gate/credential.js";
import { deleteAccount } from "../../core/users/delete.js";
import { exportStream } from "../../core/users/export.js";
import { changeLanguage, offeredLanguage } from "../../core/users/language.js";
import { securityOf } from "../../core/users/security.js";
import { resendVerification } from "../../core/users/verification.js";
import { knownPassword } from "../../platform/passwords/passwords.js";
import { emailKey, knownEmail, newEmail } from "../../platform/shapes/email.js";
import * as field from "../../platform/shapes/fields.js";
import { type Content, html } from "../../platform/texts/html.js";
import { JSON_TYPE } from "../../web/envelope.js";
import { logInFirst } from "../../web/pages/confirm.js";
import { buttonForm, form } from "../../web/pages/controls.js";
import { redirect, type Screen, type Screens, userForm, userPage } from "../../web/pages/declare.js";
import { dropDraft } from "../../web/pages/drafts.js";
import type { UserVisit } from "../../web/pages/visit.js";
import { actions, linkButton, notice, section } from "../../web/pages/widgets.js";
import { cancelEmailChange } from "./email.js";
import { allowOwnExport } from "./export.js";
import { updateProfile } from "./profile.js";
import { verifyScreen } from "./verify-screen.js";

// /account: who the user is, their language, their data, and the end of the account.

function emailNotice(visit: UserVisit, pending: string | null): Content {
  const { t, rich, user } = visit;
  const resend = buttonForm(visit, "resend", t("account.resend"));
  if (pending !== null) {
    const cancel = buttonForm(visit, "cancel-email", t("account.cancel-email"));
    return notice(
      html`<p>${rich("account.email-pending", { address: pending })}</p>${actions(resend, cancel)}`,
      "warn",
    );
  }
  if (user.email_verified) return undefined;
  return notice(html`<p>${rich("account.email-unverified", { address: user.email })}</p>${actions(resend)}`, "warn");
}

function profileSection(visit: UserVisit): Content {
  const { t, user } = visit;
  const heading = { title: t("account.profile") };
  const first = logInFirst(visit);
  if (first) {
    const facts = html`<dl><dt>${t("ui.name")}</dt><dd><bdi>${user.name}</bdi></dd><dt>${t("ui.email")}</dt><dd><bdi>${user.email}</bdi></dd></dl>`;
    return section(heading, facts, first);
  }
  return section(
    heading,
    form(visit, "profile", (f) => [
      // A tab from before a move still shows the old email, which is no wish to move back.
      html`<input type="hidden" name="shown_email" value="${f.failure?.typed.shown_email ?? user.email}">`,
      f.input({ name: "name", label: t("ui.name"), value: user.name, autocomplete: "name" }),
      f.input({
        name: "email",
        label: t("ui.email"),
        type: "email",
        value: user.email,
        autocomplete: "email",
        hint: t("account.email-hint"),
      }),
      f.currentPassword(),
      f.submit(t("ui.save")),
    ]),
  );
}

/** In its own words, so that a user finds theirs whatever language the page has. */
function nameOfLanguage(tag: string): string {
  const name = new Intl.DisplayNames(tag, { type: "language" }).of(tag) ?? tag;
  return name.replace(/^./u, (first) => first.toLocaleUpperCase(tag));
}

function languageSection(visit: UserVisit): Content {
  const { t, texts, context } = visit;
  if (context.settings.languages.length < 2) return undefined;
  const options = context.settings.languages.map((value) => ({ value, label: nameOfLanguage(value) }));
  return section(
    { title: t("account.language") },
    form(visit, "language", (f) => [
      f.select({ name: "language", label: t("account.language-label"), options, value: texts.language }),
      f.submit(t("account.language-save"), "secondary"),
    ]),
  );
}

function profilePage(context: Context): Screen {
  return userPage({
    path: "/account",
    async show(visit) {
      const { t, user } = visit;
      const { pending_email } = await securityOf(context, user.id);
      const download = linkButton(visit.url("/account/export"), t("account.export"));
      const remove = linkButton(visit.url("/account/delete"), t("account.delete"), "danger");
      return {
        title: t("ui.account"),
        content: [
          emailNotice(visit, pending_email),
          profileSection(visit),
          languageSection(visit),
          await visit.blocks(),
          section({ title: t("account.data"), lead: t("account.export-lead"), action: download }),
          section({ title: t("account.delete"), lead: t("account.delete-lead"), action: remove, danger: true }),
        ],
      };
    },
    forms: {
      profile: userForm({
        fields: {
          name: field.name,
          email: knownEmail,
          shown_email: field.optional(field.text({ max: 1000 })),
          current_password: field.optional(knownPassword),
        },
        async submit(visit, { shown_email = visit.user.email, ...typed }) {
          const moves = ![shown_email, visit.user.email].map(emailKey).includes(emailKey(typed.email));
          const email = moves ? field.readFields({ email: newEmail }, typed).email : undefined;
          await updateProfile(context, visit.caller, visit.user, visit.device, { ...typed, email });
          return redirect(visit.here, visit.t("account.saved"));
        },
      }),
      resend: userForm({
        async submit(visit) {
          const address = await resendVerification(context, visit.caller);
          return redirect(visit.here, address ? visit.t("account.link-sent", { address }) : undefined);
        },
      }),
      "cancel-email": userForm({
        async submit(visit) {
          await cancelEmailChange(context, visit.caller);
          // It may have been too late, so this names the address that the account has.
          return redirect(visit.here, visit.t("account.email-stays", { address: visit.user.email }));
        },
      }),
      language: userForm({
        fields: { language: offeredLanguage(context.settings) },
        async submit(visit, { language }) {
          await changeLanguage(context, visit.caller, language);
          return redirect(visit.here, visit.site.brand.textsIn(language).text("account.saved"));
        },
      }),
    },
  });
}

function toAccount(visit: UserVisit): { href: string; label: string } {
  return { href: visit.url("/account"), label: visit.t("ui.account") };
}

function exportPage(context: Context): Screen {
  return userPage({
    path: "/account/export",
    fresh: true,
    show: (visit) => ({
      title: visit.t("account.data"),
      lead: visit.t("account.export-lead"),
      back: toAccount(visit),
      content: form(visit, "export", (f) => [
        html`<p>${visit.t("account.export-text")}</p>`,
        f.submit(visit.t("account.export")),
      ]),
    }),
    forms: {
      export: userForm({
        async submit({ caller }) {
          await allowOwnExport(context, caller);
          return { filename: "account.json", type: JSON_TYPE, body: () => exportStream(context, caller.userId) };
        },
      }),
    },
  });
}

function deletePage(context: Context): Screen {
  return userPage({
    path: "/account/delete",
    show(visit) {
      const { t, rich, user } = visit;
      const warning = notice(rich("account.delete-warning", { address: user.email }), "warn");
      const buttons = (submit: Content): Content =>
        actions(submit, linkButton(visit.url("/account"), t("ui.cancel"), "quiet"));
      return {
        title: t("account.delete"),
        back: toAccount(visit),
        content:
          logInFirst(visit) ??
          form(visit, "delete", (f) => [
            warning,
            f.currentPassword(),
            buttons(f.submit(t("account.delete-button"), "danger")),
          ]),
      };
    },
    forms: {
      delete: userForm({
        fields: { current_password: field.optional(knownPassword) },
        errors: { CONFLICT: "account.delete-refused" },
        async submit(visit, { current_password }) {
          await deleteAccount(context, visit.caller, current_password);
          dropDraft(visit);
          const { authorization, ...headers } = visit.request.headers;
          const cleared = clearingCookie(context.settings, headers, visit.request.ctx.secure);
          if (cleared) visit.cookies.headers.push(cleared);
          return redirect(visit.url("/account/login"), visit.t("account.deleted"));
        },
      }),
    },
  });
}

export const screens = (context: Context): Screens => ({
  sections: [{ path: "/account", label: "account.profile", order: 10 }],
  pages: [profilePage(context), exportPage(context), deletePage(context), verifyScreen(context)],
});
