import type { Context } from "../../core/context.js";
import type { Auth } from "../../core/gate/check.js";
import { lacking } from "../../core/gate/check.js";
import { linkSecret } from "../../core/links.js";
import { currentPassword } from "../../core/logins/confirm.js";
import { can } from "../../core/tokens/abilities.js";
import { deleteAccount } from "../../core/users/delete.js";
import { forgetDeletedUsers } from "../../core/users/forget.js";
import { changeLanguage, languageOf, offeredLanguage } from "../../core/users/language.js";
import { securityOf, securityShape } from "../../core/users/security.js";
import { userShape } from "../../core/users/user.js";
import { resendVerification } from "../../core/users/verification.js";
import { errorOf } from "../../platform/errors.js";
import { knownPassword } from "../../platform/passwords/passwords.js";
import { emailKey } from "../../platform/shapes/email.js";
import { type Field, optional } from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import { nothing } from "../../platform/shapes/shape.js";
import { offersLanguages } from "../../platform/texts/language.js";
import type { Feature } from "../../web/feature.js";
import { PUBLIC, USER, userOrProfile } from "../../web/guards.js";
import { checkLinkRoute } from "../../web/links.js";
import { type Answer, ok, type Route, route } from "../../web/route.js";
import { verifyPages } from "./page.js";
import { profileFields, updateProfile } from "./profile.js";
import { loginBesideLink, verifyEmail } from "./verify.js";

const languageShape = shape.named(
  "Language",
  shape.object({ language: shape.string, offered: shape.array(shape.string) }),
);

const profileShape = shape.named(
  "Profile",
  shape.object(userShape.properties, { ...userShape.optional, security: securityShape }),
);

/** Any other value is ignored, as it was before there was one. */
const include: Field<"security" | undefined> = {
  schema: { type: "string", enum: ["security"] },
  optional: true,
  read: (value) => (value !== undefined && String(value).split(",").includes("security") ? "security" : undefined),
};

async function withSecurity(
  context: Context,
  { user, token }: Auth,
): Promise<Answer<shape.TypeOf<typeof profileShape>>> {
  // The gate has also let in a key or an app that has only `profile`.
  if (!can(context.settings, token.abilities, "user")) throw errorOf(lacking("user"));
  return ok("Profile retrieved", { ...user, security: await securityOf(context, user.id) });
}

function languageRoutes(context: Context): Route[] {
  const { settings } = context;
  if (!offersLanguages(settings)) return [];
  const offered = [...settings.languages];
  return [
    route({
      method: "GET",
      path: "/me/language",
      name: "getLanguage",
      summary: "Read the language of your mail, and those on offer",
      guard: USER,
      data: languageShape,
      action: async ({ caller }) =>
        ok("Language retrieved", { language: await languageOf(context, caller.userId), offered }),
    }),
    route({
      method: "PUT",
      path: "/me/language",
      name: "changeLanguage",
      summary: "Change the language of your mail",
      guard: USER,
      body: { language: offeredLanguage(settings) },
      data: languageShape,
      async action({ caller, body: { language } }) {
        await changeLanguage(context, caller, language);
        return ok("Language changed", { language, offered });
      },
    }),
  ];
}

function routes(context: Context): Route[] {
  const { settings } = context;
  const current_password = currentPassword(context);
  const proof = { password: optional(knownPassword) };
  return [
    route({
      method: "GET",
      path: "/me",
      name: "getProfile",
      summary: "Read your profile",
      guard: userOrProfile(settings),
      query: { include },
      data: profileShape,
      action: ({ auth, query }) =>
        query.include === "security" ? withSecurity(context, auth) : ok("Profile retrieved", auth.user),
    }),
    route({
      method: "PATCH",
      path: "/me",
      name: "updateProfile",
      summary: "Change your name, or ask to move to another email",
      guard: USER,
      body: profileFields(context),
      data: userShape,
      errors: ["CONFLICT"],
      async action({ auth, caller, address, headers, body }) {
        const user = await updateProfile(context, caller, auth.user, { address, headers }, body);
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
      guard: USER,
      body: { current_password },
      data: nothing,
      errors: ["CONFLICT"],
      async action({ caller, body }) {
        await deleteAccount(context, caller, body.current_password);
        return ok("Account deleted");
      },
    }),
    route({
      method: "POST",
      path: "/me/email/verification",
      name: "resendVerification",
      summary: "Send the verification link again",
      guard: USER,
      data: nothing,
      action: async ({ caller }) =>
        ok((await resendVerification(context, caller)) ? "A link is on its way" : "Your email is verified already"),
    }),
    route({
      method: "POST",
      path: "/auth/verify-email",
      name: "verifyEmail",
      summary: "Verify an email with the token from a mailed link",
      guard: PUBLIC,
      takesToken: settings.emailLogin,
      body: { token: linkSecret, ...((settings.emailLogin ? proof : {}) as typeof proof) },
      data: nothing,
      errors: ["ACCOUNT_BANNED"],
      async action(call) {
        const { address, body } = call;
        const caller = await loginBesideLink(context, call);
        await verifyEmail(context, body.token, { address, caller, password: body.password });
        return ok("Email verified");
      },
    }),
    ...(settings.verifyEmailUrl === null ? [] : [checkLinkRoute(context, "verify-email")]),
    ...languageRoutes(context),
  ];
}

export const account: Feature = {
  routes,
  pages: (context) => (context.settings.pages ? [] : verifyPages(context)),
  screens: {
    paths: ["/account", "/account/export", "/account/delete", "/account/verify-email"],
    load: () => import("./screens.js"),
  },
  prune: forgetDeletedUsers,
};
