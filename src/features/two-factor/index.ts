import type { Context } from "../../core/context.js";
import { unsafe } from "../../core/finding.js";
import { keepFields } from "../../core/keep.js";
import { currentPassword } from "../../core/logins/confirm.js";
import { findTwoFactor } from "../../core/logins/second-factor/codes.js";
import { keyProblem } from "../../core/logins/second-factor/key.js";
import { securityOf } from "../../core/users/security.js";
import { text } from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import { formatTime } from "../../platform/time.js";
import type { Feature } from "../../web/feature.js";
import { USER } from "../../web/guards.js";
import { ok, type Route, route } from "../../web/route.js";
import { confirmTwoFactor, disableTwoFactor, enrolTwoFactor } from "./enrol.js";

const otp = text({ max: 255 });

function routes(context: Context): Route[] {
  const current_password = currentPassword(context);
  return [
    route({
      method: "POST",
      path: "/me/two-factor",
      name: "enrolTwoFactor",
      summary: "Get a secret for an authenticator app",
      guard: USER,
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
      guard: USER,
      body: { otp, ...keepFields(context) },
      data: shape.object({ recovery_codes: shape.array(shape.string) }),
      errors: ["CONFLICT"],
      action: async ({ caller, body }) =>
        ok("Two-factor is on", {
          recovery_codes: await confirmTwoFactor(context, caller, body.otp, { keep: body.keep }),
        }),
    }),
    route({
      method: "DELETE",
      path: "/me/two-factor",
      name: "disableTwoFactor",
      summary: "Turn two-factor off",
      guard: USER,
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

export const twoFactor: Feature = {
  routes,
  screens: {
    paths: ["two-factor", "two-factor/off", "recovery-codes"].map((page) => `/account/security/${page}`),
    load: () => import("./screens.js"),
  },
  cancelUnfinished: (tx, user) =>
    tx.deleteFrom("two_factor").where("user_id", "=", user.id).where("confirmed_at", "is", null).execute(),
  async exportOf(context, userId) {
    const { recovery_codes_left } = await securityOf(context, userId);
    const enabled = (await findTwoFactor(context.store.read, userId))?.confirmed_at;
    if (!enabled) return { two_factor: null };
    return { two_factor: { enabled_at: formatTime(enabled), recovery_codes_left } };
  },
  async findings({ settings, store }) {
    const problem = await keyProblem(settings, store.read);
    return problem
      ? [unsafe(`Two-factor authentication is unavailable: ${problem}.`, "export NARTHEX_SECRET_KEY=…")]
      : [];
  },
};
