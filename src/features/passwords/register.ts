import type { Context } from "../../core/context.js";
import { admitEmail, askBeforeRegister, openAccount } from "../../core/invitations/sign-up.js";
import { type Device, deviceName, type LoginAnswer } from "../../core/logins/finish.js";
import { PASSWORD } from "../../core/logins/fresh.js";
import { languageAtSignUp, wishedLanguage } from "../../core/users/language.js";
import { newUserFields } from "../../core/users/manage.js";
import { refuseGuessable } from "../../platform/passwords/guessable.js";
import { hashPassword, newPassword, repeatedPassword } from "../../platform/passwords/passwords.js";
import type * as field from "../../platform/shapes/fields.js";

export const registerFields = {
  ...newUserFields,
  password: newPassword,
  password_confirmation: repeatedPassword,
  device_name: deviceName,
  language: wishedLanguage,
};

export async function register(
  context: Context,
  device: Device,
  input: field.Values<typeof registerFields>,
): Promise<LoginAnswer> {
  const { name, email, password } = input;
  refuseGuessable(context.settings, password, input);
  const admitted = await admitEmail(context, { email, verified: false }, device);
  await askBeforeRegister(context, admitted, { name, method: "password" }, device);
  const password_hash = await hashPassword(password, device.address);
  const language = languageAtSignUp(context.settings, input.language, device.headers["accept-language"]);
  const request = { ...device, device_name: input.device_name };
  const account = { name, password_hash, language };
  return openAccount(context, { admitted, account, how: { method: PASSWORD }, request }, (_tx, create) => create());
}
