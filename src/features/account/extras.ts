import type { Context } from "../../core/context.js";
import { currentPassword } from "../../core/logins/confirm.js";
import { replaceRecoveryCodes } from "../../core/logins/second-factor/recovery-codes.js";
import { exportStream } from "../../core/users/export.js";
import * as field from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import type { Feature } from "../../web/feature.js";
import { USER, USER_AGAINST_THIEVES } from "../../web/guards.js";
import { ok, type Route, route } from "../../web/route.js";
import { cancelEmailChange } from "./email.js";
import { allowOwnExport } from "./export.js";

function routes(context: Context): Route[] {
  return [
    route({
      method: "DELETE",
      path: "/me/pending-email",
      name: "cancelEmailChange",
      summary: "Call off a move to another email",
      guard: USER_AGAINST_THIEVES,
      data: shape.nothing,
      action: async ({ caller }) =>
        ok((await cancelEmailChange(context, caller)) ? "The move is called off" : "No move was pending"),
    }),
    route({
      method: "POST",
      path: "/me/two-factor/recovery-codes",
      name: "replaceRecoveryCodes",
      summary: "Get ten new recovery codes, which end the old ones",
      guard: USER,
      body: { current_password: currentPassword(context), otp: field.text({ max: 255 }) },
      data: shape.object({ recovery_codes: shape.array(shape.string) }),
      errors: ["CONFLICT"],
      async action({ caller, body }) {
        const recovery_codes = await replaceRecoveryCodes(context, caller, body.current_password, body.otp);
        return ok("Recovery codes replaced", { recovery_codes });
      },
    }),
    route({
      method: "GET",
      path: "/me/export",
      name: "exportData",
      summary: "Get all that is held about you. It takes a login of the last five minutes",
      guard: USER,
      data: shape.anyObject,
      async action({ caller }) {
        await allowOwnExport(context, caller);
        return exportStream(context, caller.userId, '{"success":true,"message":"Data exported","data":', "}");
      },
    }),
  ];
}

/** Routes that no setting turns on. A host may have these paths itself, so it gets them only by asking. */
export const accountExtras: Feature = { routes, isExtra: () => true };
