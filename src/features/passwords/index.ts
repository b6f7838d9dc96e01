import type { Context } from "../../core/context.js";
import { linkSecret } from "../../core/links.js";
import { loginAnswerShape } from "../../core/logins/finish.js";
import { keepFields } from "../../core/logins/ways-in.js";
import { type PresentedToken, parseAuthorization } from "../../core/tokens/format.js";
import { LONGEST_GRACE, rotateOwnToken } from "../../core/tokens/rotate.js";
import { issuedTokenShape } from "../../core/tokens/token.js";
import { NarthexError } from "../../platform/errors.js";
import { newPassword, repeatedPassword } from "../../platform/passwords/passwords.js";
import { hasSessions } from "../../platform/settings/groups/sessions.js";
import { knownEmail } from "../../platform/shapes/email.js";
import * as field from "../../platform/shapes/fields.js";
import { nothing } from "../../platform/shapes/shape.js";
import { SECOND } from "../../platform/time.js";
import { clearingCookie } from "../../web/logout.js";
import { deviceOf, ok, type Route, route } from "../../web/route.js";
import { verifyEmail } from "../account/email.js";
import { logout } from "../tokens/revoke.js";
import { requestReset, resetPassword } from "./change.js";
import { login, loginFields } from "./login.js";
import { register, registerFields } from "./register.js";

const CLOSED = { code: "REGISTRATION_DISABLED", message: "Registration is closed." } as const;

export function authRoutes(context: Context): Route[] {
  return [
    route({
      method: "POST",
      path: "/auth/register",
      name: "register",
      summary: "Create an account, and get a token with the ability user",
      body: registerFields,
      status: 201,
      data: loginAnswerShape,
      errors: [CLOSED.code],
      closed: context.settings.registration === "closed" ? CLOSED : undefined,
      action: async (call) =>
        ok(
          "Registered successfully",
          await register(context, deviceOf(call), call.body, call.headers["accept-language"]),
        ),
    }),
    route({
      method: "POST",
      path: "/auth/login",
      name: "login",
      summary: "Trade a password for a token with the ability user",
      body: loginFields,
      data: loginAnswerShape,
      errors: ["INVALID_CREDENTIALS", "OTP_REQUIRED", "ACCOUNT_BANNED"],
      action: async (call) => ok("Logged in successfully", await login(context, deviceOf(call), call.body)),
    }),
    route({
      method: "POST",
      path: "/auth/logout",
      name: "logout",
      summary: "End the calling token, but not its children",
      data: nothing,
      errors: hasSessions(context.settings) ? ["FORBIDDEN"] : [],
      async action({ caller, headers, secure }) {
        await logout(context, caller);
        return { ...ok("Logged out successfully"), cookie: clearingCookie(context.settings, headers, secure) };
      },
    }),
    route({
      method: "POST",
      path: "/auth/rotate",
      name: "rotateToken",
      summary: "Replace the calling token, which works on for the grace time",
      body: { grace_seconds: field.optional(field.integer({ min: 0, max: LONGEST_GRACE / SECOND })) },
      data: issuedTokenShape,
      errors: ["FORBIDDEN", "CONFLICT"],
      async action({ caller, authorization, headers, body: { grace_seconds = 60 } }) {
        if (caller.session) throw new NarthexError("FORBIDDEN", "A session cannot rotate. Log in again for a new one.");
        const { secret } = parseAuthorization(authorization) as PresentedToken;
        return ok(
          "Token rotated",
          await rotateOwnToken(context, caller, secret, grace_seconds * SECOND, headers["user-agent"]),
        );
      },
    }),
    route({
      method: "POST",
      path: "/auth/forgot-password",
      name: "forgotPassword",
      summary: "Mail a link to reset the password",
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
      body: {
        token: linkSecret,
        password: newPassword,
        password_confirmation: repeatedPassword,
        ...keepFields(context.settings),
      },
      data: nothing,
      errors: ["ACCOUNT_BANNED"],
      async action({ address, body }) {
        await resetPassword(context, address, body.token, body);
        return ok("Password reset");
      },
    }),
    route({
      method: "POST",
      path: "/auth/verify-email",
      name: "verifyEmail",
      summary: "Verify an email with the token from a mailed link",
      body: { token: linkSecret },
      data: nothing,
      errors: ["ACCOUNT_BANNED"],
      async action({ address, body }) {
        await verifyEmail(context, address, body.token);
        return ok("Email verified");
      },
    }),
  ];
}
