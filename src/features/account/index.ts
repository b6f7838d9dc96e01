import type { Context } from "../../core/context.js";
import { currentPassword } from "../../core/logins/confirm.js";
import { hasOtherWays, keepFields } from "../../core/logins/ways-in.js";
import { deleteAccount } from "../../core/users/delete.js";
import { changeLanguage, languageOf, offeredLanguage } from "../../core/users/language.js";
import { userShape } from "../../core/users/user.js";
import { newPassword, repeatedPassword } from "../../platform/passwords/passwords.js";
import { emailKey } from "../../platform/shapes/email.js";
import * as shape from "../../platform/shapes/shape.js";
import { nothing } from "../../platform/shapes/shape.js";
import { offersLanguages } from "../../platform/texts/language.js";
import { ok, type Route, route } from "../../web/route.js";
import { changePassword } from "../passwords/change.js";
import { resendVerification } from "./email.js";
import { profileFields, updateProfile } from "./profile.js";

const languageShape = shape.named(
  "Language",
  shape.object({ language: shape.string, offered: shape.array(shape.string) }),
);

export function meLanguageRoutes(context: Context): Route[] {
  const { settings } = context;
  if (!offersLanguages(settings)) return [];
  const offered = [...settings.languages];
  return [
    route({
      method: "GET",
      path: "/me/language",
      name: "getLanguage",
      summary: "Read the language of your mail, and those on offer",
      ability: "user",
      data: languageShape,
      action: async ({ caller }) =>
        ok("Language retrieved", { language: await languageOf(context, caller.userId), offered }),
    }),
    route({
      method: "PUT",
      path: "/me/language",
      name: "changeLanguage",
      summary: "Change the language of your mail",
      ability: "user",
      body: { language: offeredLanguage(settings) },
      data: languageShape,
      async action({ caller, body: { language } }) {
        await changeLanguage(context, caller, language);
        return ok("Language changed", { language, offered });
      },
    }),
  ];
}

export function meRoutes(context: Context): Route[] {
  const { settings } = context;
  const current_password = currentPassword(settings);
  return [
    route({
      method: "GET",
      path: "/me",
      name: "getProfile",
      summary: "Read your profile",
      ability: "user",
      data: userShape,
      action: ({ auth }) => ok("Profile retrieved", auth.user),
    }),
    route({
      method: "PATCH",
      path: "/me",
      name: "updateProfile",
      summary: "Change your name, or ask to move to another email",
      ability: "user",
      body: profileFields(settings),
      data: userShape,
      errors: ["CONFLICT"],
      async action({ auth, caller, body }) {
        const user = await updateProfile(context, caller, auth.user, body);
        const moving = body.email !== undefined && emailKey(body.email) !== emailKey(user.email);
        return ok(
          moving ? "Profile updated. The new email takes effect once its link is used" : "Profile updated",
          user,
        );
      },
    }),
    route({
      method: "DELETE",
      path: "/me",
      name: "deleteAccount",
      summary: "Delete your account and all that belongs to it",
      ability: "user",
      body: { current_password },
      data: nothing,
      errors: ["CONFLICT"],
      async action({ caller, body }) {
        await deleteAccount(context, caller, body.current_password);
        return ok("Account deleted");
      },
    }),
    route({
      method: "PUT",
      path: "/me/password",
      name: "changePassword",
      summary: "Change your password, and revoke your other tokens",
      ability: "user",
      rescue: true,
      body: {
        current_password,
        password: newPassword,
        password_confirmation: repeatedPassword,
        ...keepFields(settings),
      },
      data: nothing,
      errors: hasOtherWays(settings) ? ["CONFLICT"] : [],
      async action({ caller, body }) {
        await changePassword(context, caller, body.current_password, body);
        return ok("Password changed");
      },
    }),
    route({
      method: "POST",
      path: "/me/email/verification",
      name: "resendVerification",
      summary: "Send the verification link again",
      ability: "user",
      data: nothing,
      action: async ({ caller }) =>
        ok((await resendVerification(context, caller)) ? "A link is on its way" : "Your email is verified already"),
    }),
  ];
}
