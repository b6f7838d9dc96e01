import type { Context } from "../core/context.js";
import { deviceName } from "../core/logins/finish.js";
import { finishHostLogin } from "../core/logins/host.js";
import { canonicalAddress, UNKNOWN_ADDRESS } from "../platform/limits/address.js";
import * as field from "../platform/shapes/fields.js";
import { readOptions } from "./input.js";
import type { HostLogins } from "./login-types.js";

const address = field.refine(field.text({ max: 255 }), (text) => {
  const canonical = canonicalAddress(text);
  return canonical === UNKNOWN_ADDRESS ? new field.Fault("must be one IP address") : canonical;
});

const fields = {
  userId: field.id,
  method: field.text({ max: 100 }),
  otp: field.optional(field.text({ min: 0, max: 255 })),
  deviceName,
  address: field.optional(address),
  userAgent: field.optional(field.text({ min: 0, max: 65_536 })),
};

export function loginOf(context: Context): HostLogins["login"] {
  return async (login) => finishHostLogin(context, readOptions("login", fields, login));
}
