import type { Context } from "../../core/context.js";
import { ownerFields } from "../../core/logins/confirm.js";
import { loginAnswerShape } from "../../core/logins/finish.js";
import { name } from "../../platform/shapes/fields.js";
import { registration } from "../../platform/webauthn/answers.js";
import { creationOptionsShape, requestOptionsShape } from "../../platform/webauthn/options.js";
import type { Feature } from "../../web/feature.js";
import { anybody, PUBLIC, USER } from "../../web/guards.js";
import { ok, type Route, route } from "../../web/route.js";
import { wayInRoutes } from "../../web/way-in-routes.js";
import { addPasskey, beginAddingPasskey } from "./add.js";
import { beginPasskeyLogin, loginWithPasskey, passkeyLoginFields } from "./login.js";
import { partyOf } from "./party.js";
import { PASSKEYS, passkeyShape } from "./stored.js";

function routes(context: Context): Route[] {
  const party = partyOf(context.settings);
  return [
    ...wayInRoutes(context, PASSKEYS),
    route({
      method: "POST",
      path: "/auth/passkey/options",
      name: "getPasskeyLoginOptions",
      summary: "Get what an authenticator needs to log in with a passkey",
      guard: PUBLIC,
      data: requestOptionsShape,
      action: async () => ok("Answer with a passkey", await beginPasskeyLogin(context, party)),
    }),
    route({
      method: "POST",
      path: "/auth/passkey",
      name: "loginWithPasskey",
      summary: "Trade a passkey's answer for a token with the ability user",
      guard: anybody("login"),
      body: passkeyLoginFields,
      data: loginAnswerShape,
      errors: ["INVALID_CREDENTIALS", "ACCOUNT_BANNED"],
      action: async (call) => ok("Logged in successfully", await loginWithPasskey(context, party, call, call.body)),
    }),
    route({
      method: "POST",
      path: "/me/passkeys/options",
      name: "getPasskeyOptions",
      summary: "Get what an authenticator needs to make a passkey",
      guard: USER,
      data: creationOptionsShape,
      errors: ["CONFLICT"],
      action: async ({ caller }) => ok("Make a passkey", await beginAddingPasskey(context, party, caller)),
    }),
    route({
      method: "POST",
      path: "/me/passkeys",
      name: "addPasskey",
      summary: "Add the passkey that an authenticator has made",
      guard: USER,
      body: { name, credential: registration, ...ownerFields(context) },
      status: 201,
      data: passkeyShape,
      errors: ["CONFLICT"],
      action: async ({ caller, body }) => ok("Passkey added", await addPasskey(context, party, caller, body)),
    }),
  ];
}

export const passkeys: Feature = {
  isOn: PASSKEYS.isOn,
  routes,
  wayIn: PASSKEYS,
  screens: {
    paths: ["/account/security/new-passkey", "/account/security/passkeys/:id"],
    load: () => import("./screens.js"),
  },
};
