import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import {
  admitEmail,
  askBeforeRegister,
  countRegistration,
  isEmailTaken,
  nameFromEmail,
  openAccount,
} from "../../core/invitations/sign-up.js";
import {
  auditFailedLogin,
  counted,
  type Device,
  deviceName,
  finishLogin,
  type LoginAnswer,
  type LoginFailure,
  type LoginRequest,
  loginError,
} from "../../core/logins/finish.js";
import { recover } from "../../core/recovery.js";
import { findTokenRow } from "../../core/tokens/find.js";
import { languageAtSignUp, wishedLanguage } from "../../core/users/language.js";
import { queueNotice } from "../../core/users/notices.js";
import { presentUser, updateUser } from "../../core/users/user.js";
import { NarthexError } from "../../platform/errors.js";
import type { MailedWay } from "../../platform/mail/templates.js";
import { knownEmail, newEmail } from "../../platform/shapes/email.js";
import * as field from "../../platform/shapes/fields.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { codeField } from "./code.js";
import { guessCode, rememberPlace } from "./guesses.js";
import { CODE_MAIL, type CodeRow, endCode, holdEmail } from "./stored.js";

export const codeLoginFields = {
  email: knownEmail,
  code: codeField,
  name: field.optional(field.name),
  otp: field.optional(field.text({ min: 0, max: 255 })),
  device_name: deviceName,
  language: wishedLanguage,
};

type Input = Partial<field.Values<typeof codeLoginFields>> & { readonly email: string; readonly code: string };

const METHOD = "email_code";

/** Is told what a code on an unverified account has ended, besides its password and tokens. */
type OnRecovery = (ended: readonly MailedWay[]) => void;

interface CodeLogin extends LoginRequest {
  readonly onRecovery: OnRecovery | undefined;
}

function deadCode(): NarthexError {
  return new NarthexError("INVALID_CREDENTIALS", "This code is not correct, has expired or has been used.");
}

async function useCode(tx: Db, row: CodeRow, userId: number, address: string): Promise<void> {
  await endCode(tx, row);
  // Only the mailbox's reader can use a code, so the next one need not wait for its minute.
  await tx.deleteFrom("mail_sent").where("address_key", "=", row.email_key).where("kind", "=", CODE_MAIL).execute();
  await rememberPlace(tx, userId, address);
}

/** Somebody else may have registered this email first. So all that opens the account ends, but the login just made. */
async function takeOver(
  context: Context,
  tx: Db,
  actor: Actor,
  user: UserRow,
  login: LoginAnswer,
  onRecovery: OnRecovery | undefined,
): Promise<LoginAnswer> {
  const spared = await findTokenRow(tx, Number.parseInt(login.token, 10));
  if (!spared) throw new Error("The token of a login is missing.");
  const ended = await recover(context, tx, user, { actor, event: "password.removed", hash: null, spared });
  onRecovery?.(ended);
  const verified = await updateUser(context, tx, user.id, { email_verified_at: context.clock() });
  await audit(context, tx, actor, { event: "email.verified", userId: user.id, details: { method: METHOD } });
  if (user.password_hash !== null) await queueNotice(context, tx, user, "password-removed");
  return { ...login, user: presentUser(verified) };
}

/** Logs a locked user in whose code was right. A failure, and a missing second factor, leave the code good. */
async function logIn(
  context: Context,
  tx: Db,
  user: UserRow,
  row: CodeRow,
  request: CodeLogin,
): Promise<LoginAnswer | LoginFailure> {
  const login = await finishLogin(context, tx, { method: METHOD, userId: user.id, holds: () => true }, request);
  if (typeof login === "string") {
    await auditFailedLogin(context, tx, request, user.id, { reason: login, method: METHOD });
    return login;
  }
  const actor: Actor = { type: "user", userId: user.id, address: request.address };
  const answer =
    user.email_verified_at === null ? await takeOver(context, tx, actor, user, login, request.onRecovery) : login;
  await useCode(tx, row, user.id, request.address);
  return answer;
}

/** The right code of an email that has no account. */
interface Unknown {
  readonly email: string;
  readonly seed: string | null;
}

/** A refusal leaves the code good. */
async function signUp(
  context: Context,
  { email, seed }: Unknown,
  input: Input,
  request: LoginRequest,
): Promise<LoginAnswer> {
  const admitted = await admitEmail(
    context,
    { ...field.readFields({ email: newEmail }, { email }), verified: true },
    request,
  );
  await countRegistration(context, request);
  const name = input.name ?? nameFromEmail(email);
  await askBeforeRegister(context, admitted, { name, method: "provider", provider: "email" }, request);
  const language = languageAtSignUp(context.settings, input.language, request.headers["accept-language"]);

  const account = { name, password_hash: null, language };
  return openAccount(context, { admitted, account, how: { method: METHOD }, request }, async (tx, create) => {
    const { row } = await holdEmail(context, tx, email);
    if (row.seed !== seed) throw deadCode();
    const answer = await create().catch((error) => {
      throw isEmailTaken(error)
        ? new NarthexError("CONFLICT", "This email has just got an account. Try again.")
        : error;
    });
    await useCode(tx, row, answer.user.id, request.address);
    return answer;
  });
}

/** Trades a mailed code for a token. An email without an account gets one, where registration allows that. */
export function loginWithCode(
  context: Context,
  device: Device,
  input: Input,
  onRecovery?: OnRecovery,
): Promise<LoginAnswer> {
  const request = { ...device, device_name: input.device_name, otp: input.otp, onRecovery };
  return counted(context, async () => {
    // A failure is returned and not thrown, so that its count and its audit entry are committed.
    const outcome = await context.store.write(async (tx): Promise<LoginAnswer | LoginFailure | Unknown> => {
      const held = await holdEmail(context, tx, input.email);
      const { user, row } = held;
      const email = await guessCode(context, tx, held, input.code, device.address);
      if (email !== undefined) return user ? logIn(context, tx, user, row, request) : { email, seed: row.seed };
      const reason = user ? "wrong_email_code" : "unknown_email";
      await auditFailedLogin(context, tx, device, user?.id ?? null, { reason, method: METHOD });
      return "stale_proof";
    });
    if (typeof outcome === "string") throw loginError(outcome, deadCode());
    return "seed" in outcome ? signUp(context, outcome, input, request) : outcome;
  });
}
