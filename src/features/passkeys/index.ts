import type { Context } from "../../core/context.js";
import { ownerFields } from "../../core/logins/confirm.js";
import { loginAnswerShape } from "../../core/logins/finish.js";
import { passkeyShape } from "../../core/logins/ways-in.js";
import type { Settings } from "../../platform/settings/schema.js";
import { name } from "../../platform/shapes/fields.js";
import { registration } from "../../platform/webauthn/answers.js";
import { creationOptionsShape, type RelyingParty, requestOptionsShape } from "../../platform/webauthn/options.js";
import { deviceOf, ok, type Route, route } from "../../web/route.js";
import { addPasskey, beginAddingPasskey } from "./add.js";
import { beginPasskeyLogin, loginWithPasskey, passkeyLoginFields } from "./login.js";

export function passkeyRoutes(context: Context): Route[] {
  const party = relyingPartyOf(context.settings);
  if (!party) return [];
  return [
    route({
      method: "POST",
      path: "/auth/passkey/options",
      name: "getPasskeyLoginOptions",
      summary: "Get what an authenticator needs to log in with a passkey",
      data: requestOptionsShape,
      action: async () => ok("Answer with a passkey", await beginPasskeyLogin(context, party)),
    }),
    route({
      method: "POST",
      path: "/auth/passkey",
      name: "loginWithPasskey",
      summary: "Trade a passkey's answer for a token with the ability user",
      body: passkeyLoginFields,
      data: loginAnswerShape,
      errors: ["INVALID_CREDENTIALS", "ACCOUNT_BANNED"],
      action: async (call) =>
        ok("Logged in successfully", await loginWithPasskey(context, party, deviceOf(call), call.body)),
    }),
    route({
      method: "POST",
      path: "/me/passkeys/options",
      name: "getPasskeyOptions",
      summary: "Get what an authenticator needs to make a passkey",
      ability: "user",
      data: creationOptionsShape,
      errors: ["CONFLICT"],
      action: async ({ caller }) => ok("Make a passkey", await beginAddingPasskey(context, party, caller)),
    }),
    route({
      method: "POST",
      path: "/me/passkeys",
      name: "addPasskey",
      summary: "Add the passkey that an authenticator has made",
      ability: "user",
      body: { name, credential: registration, ...ownerFields(context.settings) },
      status: 201,
      data: passkeyShape,
      errors: ["CONFLICT"],
      action: async ({ caller, body }) => ok("Passkey added", await addPasskey(context, party, caller, body)),
    }),
  ];
}

/** Undefined while passkeys are off. */
export function relyingPartyOf({ passkeyDomain, passkeyOrigins, appName }: Settings): RelyingParty | undefined {
  if (passkeyDomain === null || passkeyOrigins === null) return undefined;
  return { id: passkeyDomain, name: appName ?? passkeyDomain, origins: passkeyOrigins };
}
