import type { Context } from "../../core/context.js";
import { currentPassword } from "../../core/logins/confirm.js";
import { keepFields } from "../../core/logins/ways-in.js";
import { text } from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import { ok, type Route, route } from "../../web/route.js";
import { confirmTwoFactor, disableTwoFactor, enrolTwoFactor } from "./enrol.js";

const otp = text({ max: 255 });

export function meTwoFactorRoutes(context: Context): Route[] {
  const current_password = currentPassword(context.settings);
  return [
    route({
      method: "POST",
      path: "/me/two-factor",
      name: "enrolTwoFactor",
      summary: "Get a secret for an authenticator app",
      ability: "user",
      body: { current_password },
      data: shape.object({ secret: shape.string, otpauth_url: shape.string }),
      errors: ["CONFLICT"],
      action: async ({ caller, body }) =>
        ok("Confirm a code to turn two-factor on", await enrolTwoFactor(context, caller, body.current_password)),
    }),
    route({
      method: "POST",
      path: "/me/two-factor/confirm",
      name: "confirmTwoFactor",
      summary: "Turn two-factor on with a first code, and get ten recovery codes",
      ability: "user",
      body: { otp, ...keepFields(context.settings) },
      data: shape.object({ recovery_codes: shape.array(shape.string) }),
      errors: ["CONFLICT"],
      action: async ({ caller, body }) =>
        ok("Two-factor is on", { recovery_codes: await confirmTwoFactor(context, caller, body.otp, body.keep) }),
    }),
    route({
      method: "DELETE",
      path: "/me/two-factor",
      name: "disableTwoFactor",
      summary: "Turn two-factor off",
      ability: "user",
      body: { current_password, otp },
      data: shape.nothing,
      errors: ["CONFLICT"],
      async action({ caller, body }) {
        await disableTwoFactor(context, caller, body.current_password, body.otp);
        return ok("Two-factor is off");
      },
    }),
  ];
}
