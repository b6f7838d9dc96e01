import { sql } from "kysely";
import type { Context } from "../../core/context.js";
import { loginAnswerShape } from "../../core/logins/finish.js";
import { languageAtSignUp, wishedLanguage } from "../../core/users/language.js";
import { knownEmail } from "../../platform/shapes/email.js";
import * as shape from "../../platform/shapes/shape.js";
import { deleteInBatches } from "../../platform/storage/prune.js";
import type { Feature } from "../../web/feature.js";
import { anybody } from "../../web/guards.js";
import { ok, type Route, route } from "../../web/route.js";
import { forgetPlace } from "./guesses.js";
import { codeLoginFields, loginWithCode } from "./login.js";
import { CODE_PATH, EMAIL_PATH } from "./paths.js";
import { draftCode, requestCode } from "./send.js";
import { CODE_MAIL, endCode } from "./stored.js";

function routes(context: Context): Route[] {
  return [
    route({
      method: "POST",
      path: "/auth/email-code",
      name: "requestEmailCode",
      summary: "Mail a code to log in or sign up with",
      guard: anybody("forgot_password"),
      body: { email: knownEmail, language: wishedLanguage },
      data: shape.nothing,
      async action({ body, headers }) {
        await requestCode(
          context,
          body.email,
          languageAtSignUp(context.settings, body.language, headers["accept-language"]),
        );
        return ok("If this email can log in or sign up, a code is on its way");
      },
    }),
    route({
      method: "POST",
      path: "/auth/email-code/login",
      name: "loginWithEmailCode",
      summary: "Trade a mailed code for a token with the ability user",
      guard: anybody("login"),
      body: codeLoginFields,
      data: loginAnswerShape,
      errors: ["INVALID_CREDENTIALS", "OTP_REQUIRED", "ACCOUNT_BANNED", "REGISTRATION_DISABLED", "CONFLICT"],
      action: async (call) => ok("Logged in successfully", await loginWithCode(context, call, call.body)),
    }),
  ];
}

export const emailCodes: Feature = {
  isOn: (settings) => settings.emailLogin,
  routes,
  screens: { paths: [EMAIL_PATH, CODE_PATH], load: () => import("./screens.js") },
  mails: { [CODE_MAIL]: draftCode },
  async recovered(_context, tx, user) {
    await endCode(tx, user);
    // The last login may have been a hijacker's.
    await forgetPlace(tx, user.id);
  },
  async exportOf({ store }, userId) {
    const last = await store.read
      .selectFrom("narthex_email_code_logins")
      .select("address")
      .where("user_id", "=", userId)
      .executeTakeFirst();
    return last ? { last_code_login_address: last.address } : {};
  },
  prune: ({ store, clock }, stopped) =>
    deleteInBatches(store, "narthex_email_codes", "email_key", sql`expires_at <= ${clock()}`, stopped),
};
