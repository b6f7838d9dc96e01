import type { Context } from "../../core/context.js";
import type { LoginAnswer, LoginRequest } from "../../core/logins/finish.js";
import { languageAtSignUp } from "../../core/users/language.js";
import { NarthexError } from "../../platform/errors.js";
import type { MailedWay } from "../../platform/mail/templates.js";
import { isMailable, knownEmail } from "../../platform/shapes/email.js";
import * as field from "../../platform/shapes/fields.js";
import { type Content, html } from "../../platform/texts/html.js";
import { buttonForm, form } from "../../web/pages/controls.js";
import {
  type Outcome,
  Problem,
  publicForm,
  publicPage,
  redirect,
  type Screens,
  type View,
} from "../../web/pages/declare.js";
import { endedList } from "../../web/pages/keep.js";
import { logIn } from "../../web/pages/log-in.js";
import { LOGIN_PATH, SIGN_UP_PATH } from "../../web/pages/paths.js";
import type { Visit } from "../../web/pages/visit.js";
import { linkButton } from "../../web/pages/widgets.js";
import { codeField } from "./code.js";
import { loginWithCode } from "./login.js";
import { CODE_PATH, EMAIL_PATH } from "./paths.js";
import { requestCode } from "./send.js";

// Two steps: the email, and then its code. They look the same whether or not the email has an account.

/** Set on the way from the sign-up page, which also asks for a name. */
function signingUp(visit: Visit): { new: 1 | undefined } {
  return { new: visit.path === SIGN_UP_PATH || visit.query("new") === "1" ? 1 : undefined };
}

function showMethod(visit: Visit): Content {
  const label = visit.t("code.method");
  const email = visit.confirming?.user.email;
  if (email) return buttonForm(visit, "email-code", label, { kind: "secondary", hidden: { email } });
  return linkButton(visit.step(EMAIL_PATH, { ...signingUp(visit), email: visit.query("email") }), label);
}

function otherWays(visit: Visit): Content {
  const path = signingUp(visit).new ? SIGN_UP_PATH : LOGIN_PATH;
  return html`<a href="${visit.step(path)}">${visit.t("code.other-ways")}</a>`;
}

function showEmailStep(visit: Visit): View {
  const { t } = visit;
  const value = visit.confirming?.user.email ?? visit.query("email");
  return {
    title: t("code.email-title"),
    lead: t("code.email-lead"),
    content: form(visit, "email-code", (f) => [
      f.input({ name: "email", label: t("ui.email"), type: "email", autocomplete: "email", autofocus: true, value }),
      f.submit(t("code.send")),
    ]),
    after: otherWays(visit),
  };
}

/** The page names the email, so it takes nothing else from its address. */
function mailedTo(visit: Visit): string | undefined {
  const email = visit.query("email");
  return email && email.length <= 255 && /^\S+@\S+$/.test(email) ? email : undefined;
}

function showCodeStep(visit: Visit): Outcome {
  const { t } = visit;
  const email = mailedTo(visit);
  if (!email) return redirect(visit.step(EMAIL_PATH, signingUp(visit)));
  const typing = { inputmode: "numeric", class: "big-code" };
  const code = { name: "code", label: t("code.label"), autocomplete: "one-time-code", autofocus: true, with: typing };
  return {
    title: t("code.title"),
    lead: visit.rich("code.lead", { address: email }),
    content: html`<div class="stack">${[
      form(
        visit,
        "code",
        (f) => [
          f.input(code),
          signingUp(visit).new &&
            f.input({ name: "name", label: t("code.name"), autocomplete: "name", optional: true }),
          f.submit(t("ui.continue")),
        ],
        { hidden: { email } },
      ),
      buttonForm(visit, "email-code", t("code.again"), { kind: "quiet", hidden: { email } }),
    ]}</div>`,
    after: otherWays(visit),
  };
}

/** The user is logged in, and learns before they go on what their code has ended. */
function showEnded(visit: Visit, ended: readonly MailedWay[]): View {
  const { t, texts } = visit;
  return {
    title: t("page.email-verified.title"),
    lead: t("code.recovered"),
    content: [endedList(texts, ended), linkButton(visit.returnTo, t("ui.continue"), "primary")],
  };
}

interface Typed {
  readonly email: string;
  readonly code: string;
  readonly name: string | undefined;
}

export function screens(context: Context): Screens {
  const send = publicForm({
    fields: { email: knownEmail },
    limit: "forgot_password",
    async submit(visit, { email }) {
      if (!isMailable(email)) throw new Problem(visit.t("problem.email"), "email");
      await requestCode(context, email, languageAtSignUp(context.settings, visit.texts.language, undefined));
      const again = visit.path === CODE_PATH ? visit.t("code.sent-again") : undefined;
      return redirect(visit.step(CODE_PATH, { ...signingUp(visit), email }), again, "info");
    },
  });

  const enterCode = publicForm({
    fields: { email: knownEmail, code: codeField, name: field.optional(field.name) },
    limit: "login",
    async submit(visit, typed) {
      try {
        const ended: MailedWay[] = [];
        const attempt = (request: LoginRequest): Promise<LoginAnswer> =>
          loginWithCode(context, request, typed, (ways) => ended.push(...ways));
        const onward = await logIn(visit, attempt, { name: "email-code", data: typed });
        return ended.length > 0 ? showEnded(visit, ended) : onward;
      } catch (error) {
        const isWrong = error instanceof NarthexError && error.code === "INVALID_CREDENTIALS";
        throw isWrong ? new Problem(visit.t("code.wrong"), "code", 401) : error;
      }
    },
  });

  return {
    blocks: [{ on: [LOGIN_PATH, SIGN_UP_PATH], order: 30, show: showMethod, forms: { "email-code": send } }],
    pages: [
      publicPage({ path: EMAIL_PATH, show: showEmailStep, forms: { "email-code": send } }),
      publicPage({ path: CODE_PATH, show: showCodeStep, forms: { code: enterCode, "email-code": send } }),
    ],
    resumes: {
      "email-code": (_visit, typed: Typed, request) => loginWithCode(context, request, { ...typed, otp: request.otp }),
    },
  };
}
