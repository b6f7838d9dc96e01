import type { Context } from "../../core/context.js";
import { codeOf, NarthexError } from "../../platform/errors.js";
import { refuseGuessable } from "../../platform/passwords/guessable.js";
import { newPassword } from "../../platform/passwords/passwords.js";
import { knownEmail } from "../../platform/shapes/email.js";
import { html } from "../../platform/texts/html.js";
import { type Controls, form } from "../../web/pages/controls.js";
import { type Block, Problem, publicForm, publicPage, redirect, type Screens } from "../../web/pages/declare.js";
import { logIn } from "../../web/pages/log-in.js";
import { FORGOT_PATH, LOGIN_PATH, SIGN_UP_PATH } from "../../web/pages/paths.js";
import { count } from "../../web/pages/serve.js";
import type { Visit } from "../../web/pages/visit.js";
import { rememberReturn } from "../../web/pages/way-back.js";
import { linkButton } from "../../web/pages/widgets.js";
import { requestReset } from "./change.js";
import { login, loginFields } from "./login.js";
import { register, registerFields } from "./register.js";

function emailInput(visit: Visit, f: Controls, autocomplete: string, autofocus: boolean) {
  const value = visit.confirming?.user.email ?? visit.query("email");
  return f.input({ name: "email", label: visit.t("ui.email"), type: "email", value, autocomplete, autofocus });
}

function loginBlock(context: Context): Block {
  return {
    on: [LOGIN_PATH],
    order: 10,
    show(visit) {
      const { t, confirming } = visit;
      if (confirming?.hasPassword === false) return undefined;
      return form(visit, "password", (f) => [
        confirming
          ? html`<input name="email" autocomplete="username" value="${confirming.user.email}" hidden readonly>`
          : emailInput(visit, f, "username webauthn", !f.failure),
        f.input({
          name: "password",
          label: t("ui.password"),
          type: "password",
          autocomplete: "current-password",
          autofocus: Boolean(confirming || f.failure),
          aside: html`<a href="${visit.step(FORGOT_PATH)}">${t("login.forgot")}</a>`,
        }),
        f.submit(t("ui.log-in")),
      ]);
    },
    forms: {
      password: publicForm({
        fields: loginFields,
        limit: "login",
        submit: (visit, input) =>
          logIn(visit, (request) => login(context, request, input)).catch((error: unknown) => {
            if (codeOf(error) !== "INVALID_CREDENTIALS") throw error;
            throw new Problem(visit.t(visit.confirming ? "problem.password" : "login.wrong"), "password", 401);
          }),
      }),
    },
  };
}

function signUpBlock(context: Context): Block {
  return {
    on: [SIGN_UP_PATH],
    order: 10,
    show(visit) {
      const { t } = visit;
      const least = Number(newPassword.schema.minLength);
      return form(visit, "sign-up", (f) => [
        f.input({ name: "name", label: t("ui.name"), autocomplete: "name", autofocus: true }),
        emailInput(visit, f, "username", false),
        f.input({
          name: "password",
          label: t("ui.password"),
          type: "password",
          autocomplete: "new-password",
          hint: !f.failure?.problems.has("password") && t("error.password-too-short", { count: least }),
          with: { minlength: least },
        }),
        f.submit(t("sign-up.button")),
      ]);
    },
    forms: {
      "sign-up": publicForm({
        fields: registerFields,
        async submit(visit, input) {
          if (visit.carried.again) return redirect(visit.step(LOGIN_PATH));
          if (context.settings.registration === "closed" && !visit.carried.invitation) {
            throw new NarthexError("REGISTRATION_DISABLED", "Registration is closed.");
          }
          // Before the count, so that looking for a good password uses up no sign-up.
          refuseGuessable(context.settings, input.password, input);
          await count(visit, "register");
          rememberReturn(visit);
          return logIn(visit, (request) => register(context, request, input));
        },
      }),
    },
  };
}

function forgotPage(context: Context) {
  return publicPage({
    path: FORGOT_PATH,
    limit: null,
    show(visit) {
      const { t } = visit;
      const after = html`<a href="${visit.step(LOGIN_PATH)}">${t("login.back")}</a>`;
      if (visit.query("sent") && !visit.failure) {
        const content = linkButton(visit.step(FORGOT_PATH), t("forgot.again"));
        return { title: t("forgot.sent-title"), lead: t("forgot.sent-hint"), content, after };
      }
      const content = form(visit, "forgot", (f) => [
        emailInput(visit, f, "username", true),
        f.submit(t("forgot.button")),
      ]);
      return { title: t("forgot.title"), lead: t("forgot.lead"), content, after };
    },
    forms: {
      forgot: publicForm({
        fields: { email: knownEmail },
        limit: "forgot_password",
        async submit(visit, { email }) {
          await requestReset(context, email);
          rememberReturn(visit);
          return redirect(visit.step(FORGOT_PATH, { sent: 1 }), visit.t("forgot.sent", { address: email }));
        },
      }),
    },
  });
}

export function screens(context: Context): Screens {
  return { pages: [forgotPage(context)], blocks: [loginBlock(context), signUpBlock(context)] };
}
