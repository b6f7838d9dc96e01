import type { Context } from "../../core/context.js";
import { keepFields } from "../../core/keep.js";
import { linkSecret } from "../../core/links.js";
import { currentPassword } from "../../core/logins/confirm.js";
import { loginAnswerShape } from "../../core/logins/finish.js";
import { hasOtherWays } from "../../core/logins/ways-in.js";
import { newPassword, repeatedPassword } from "../../platform/passwords/passwords.js";
import { knownEmail } from "../../platform/shapes/email.js";
import { nothing } from "../../platform/shapes/shape.js";
import type { Feature } from "../../web/feature.js";
import { anybody, PUBLIC, USER_AGAINST_THIEVES } from "../../web/guards.js";
import { checkLinkRoute } from "../../web/links.js";
import { ok, type Route, route } from "../../web/route.js";
import { changePassword, requestReset, resetPassword } from "./change.js";
import { login, loginFields } from "./login.js";
import { resetPages } from "./page.js";
import { register, registerFields } from "./register.js";

const CLOSED = { code: "REGISTRATION_DISABLED", message: "Registration is closed." } as const;

function routes(context: Context): Route[] {
  const current_password = currentPassword(context);
  return [
    route({
      method: "POST",
      path: "/auth/register",
      name: "register",
      summary: "Create an account, and get a token with the ability user",
      guard: anybody("register"),
      body: registerFields,
      status: 201,
      data: loginAnswerShape,
      errors: [CLOSED.code],
      closed: context.settings.registration === "closed" ? CLOSED : undefined,
      action: async (call) => ok("Registered successfully", await register(context, call, call.body)),
    }),
    route({
      method: "POST",
      path: "/auth/login",
      name: "login",
      summary: "Trade a password for a token with the ability user",
      guard: anybody("login"),
      body: loginFields,
      data: loginAnswerShape,
      errors: ["INVALID_CREDENTIALS", "OTP_REQUIRED", "ACCOUNT_BANNED"],
      action: async (call) => ok("Logged in successfully", await login(context, call, call.body)),
    }),
    route({
      method: "POST",
      path: "/auth/forgot-password",
      name: "forgotPassword",
      summary: "Mail a link to reset the password",
      guard: anybody("forgot_password"),
      body: { email: knownEmail },
      data: nothing,
      async action({ body }) {
        await requestReset(context, body.email);
        return ok("If an account has this email, a link is on its way");
      },
    }),
    route({
      method: "POST",
      path: "/auth/reset-password",
      name: "resetPassword",
      summary: "Set a new password with the token from a mailed link",
      guard: PUBLIC,
      body: {
        token: linkSecret,
        password: newPassword,
        password_confirmation: repeatedPassword,
        ...keepFields(context),
      },
      data: nothing,
      errors: ["ACCOUNT_BANNED"],
      async action({ address, body }) {
        await resetPassword(context, address, body.token, body);
        return ok("Password reset");
      },
    }),
    route({
      method: "PUT",
      path: "/me/password",
      name: "changePassword",
      summary: "Change your password, and revoke your other tokens",
      guard: USER_AGAINST_THIEVES,
      body: {
        current_password,
        password: newPassword,
        password_confirmation: repeatedPassword,
        ...keepFields(context),
      },
      data: nothing,
      errors: hasOtherWays(context) ? ["CONFLICT"] : [],
      async action({ caller, body }) {
        await changePassword(context, caller, body.current_password, body);
        return ok("Password changed");
      },
    }),
    ...(context.settings.resetPasswordUrl === null ? [] : [checkLinkRoute(context, "reset-password")]),
  ];
}

export const passwords: Feature = {
  routes,
  pages: (context) => (context.settings.pages ? [] : resetPages(context)),
  screens: {
    paths: ["/account/security/password", "/account/reset-password"],
    load: () => import("./password-screens.js"),
  },
};
