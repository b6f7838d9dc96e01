import type { Context } from "../../core/context.js";
import {
  admitEmail,
  askBeforeRegister,
  isEmailTaken,
  openAccount,
  opensRegistration,
} from "../../core/invitations/sign-up.js";
import { findByEmail } from "../../core/invitations/stored.js";
import { checkInvitation } from "../../core/invitations/use.js";
import { linkSecret } from "../../core/links.js";
import { type Device, deviceName, type LoginAnswer } from "../../core/logins/finish.js";
import { PASSWORD } from "../../core/logins/fresh.js";
import { parseAbilities } from "../../core/tokens/abilities.js";
import { languageAtSignUp, wishedLanguage } from "../../core/users/language.js";
import { findAccountByEmail } from "../../core/users/user.js";
import { invalidField } from "../../platform/errors.js";
import { refuseGuessable } from "../../platform/passwords/guessable.js";
import { hashPassword, newPassword, repeatedPassword } from "../../platform/passwords/passwords.js";
import * as field from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import { formatTime } from "../../platform/time.js";
import { emailHasAccount } from "./owner.js";

export const acceptFields = {
  token: linkSecret,
  name: field.name,
  password: newPassword,
  password_confirmation: repeatedPassword,
  device_name: deviceName,
  language: wishedLanguage,
};

type Acceptance = Partial<field.Values<typeof acceptFields>> & { readonly token: string; readonly name: string };

const LOG_IN = "Log in to it, or reset its password.";

/** Makes the account that an invitation is for. Only where mailed codes can log it in may it go without a password. */
export async function acceptInvitation(context: Context, device: Device, input: Acceptance): Promise<LoginAnswer> {
  const { settings, store } = context;
  const { token, name, password } = input;
  const { row } = await checkInvitation(context, token);
  if (await findAccountByEmail(store.read, row.email)) throw emailHasAccount(LOG_IN);
  const admitted = await admitEmail(context, { email: row.email, verified: true, token }, device);
  if (password !== undefined) refuseGuessable(settings, password, { name, email: row.email });
  else if (!settings.emailLogin)
    throw invalidField("password", "The password field is required.", { code: "required" });
  const newcomer =
    password === undefined ? ({ method: "provider", provider: "email" } as const) : ({ method: "password" } as const);
  await askBeforeRegister(context, admitted, { name, ...newcomer }, device);

  const password_hash = password === undefined ? null : await hashPassword(password, device.address);
  const language = languageAtSignUp(settings, input.language, device.headers["accept-language"]) ?? row.language;
  const how = { method: password === undefined ? "invitation" : PASSWORD };
  const request = { ...device, device_name: input.device_name };
  try {
    const account = { name, password_hash, language };
    return await openAccount(context, { admitted, account, how, request }, (_tx, create) => create());
  } catch (error) {
    if (!isEmailTaken(error)) throw error;
    // Another request may just have used the same link.
    await checkInvitation(context, token);
    throw emailHasAccount(LOG_IN);
  }
}

export const invitationCheckShape = shape.named(
  "InvitationCheck",
  shape.object({
    email: shape.string,
    abilities: shape.array(shape.string),
    org: shape.nullable(shape.object({ id: shape.integer, name: shape.string })),
    role: shape.nullable(shape.string),
    expires_at: shape.time,
    has_account: shape.boolean,
    can_sign_up: shape.boolean,
  }),
);

export type InvitationCheck = shape.TypeOf<typeof invitationCheckShape>;

/** Tells whoever has the link what it is for. They read the mailbox, so they may know whether it has an account. */
export async function describeInvitation(context: Context, token: string): Promise<InvitationCheck> {
  const { settings, store } = context;
  const invited = await checkInvitation(context, token);
  const { email, abilities, role, expires_at } = invited.row;
  const has_account = (await findAccountByEmail(store.read, email)) !== undefined;
  const isOpen =
    settings.registration === "open" ||
    opensRegistration(settings, invited) ||
    (await findByEmail(context, store.read, email)) !== undefined;
  return {
    email,
    abilities: parseAbilities(abilities).filter((ability) => settings.grantableAbilities.includes(ability)),
    org: invited.org,
    role,
    expires_at: formatTime(expires_at),
    has_account,
    can_sign_up: isOpen && !has_account,
  };
}
