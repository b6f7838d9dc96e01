import type { Context } from "../../core/context.js";
import { type Device, deviceName, finishLogin, type LoginAnswer } from "../../core/logins/finish.js";
import { PASSWORD } from "../../core/logins/fresh.js";
import { languageAtSignUp, wishedLanguage } from "../../core/users/language.js";
import { insertUser, newUserFields } from "../../core/users/manage.js";
import { askHost } from "../../platform/hooks.js";
import { queueMail } from "../../platform/mail/queue.js";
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
  await askHost(context.hooks.beforeRegister, { name, email, method: "password", email_verified: false }, device);
  const password_hash = await hashPassword(password, device.address);
  const language = languageAtSignUp(context.settings, input.language, device.headers["accept-language"]);
  return context.store.write(async (tx) => {
    const user = await insertUser(context, tx, { name, email, password_hash, language });
    await queueMail(context, tx, { kind: "verify-email", to: email, userId: user.id });
    const proof = { method: PASSWORD, userId: user.id, holds: () => true, registering: true } as const;
    const answer = await finishLogin(context, tx, proof, { ...device, device_name: input.device_name });
    if (typeof answer === "string") throw new Error(`A new account could not log in: ${answer}.`);
    return answer;
  });
}
