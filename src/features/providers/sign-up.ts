import type { Context } from "../../core/context.js";
import type { Admitted } from "../../core/invitations/sign-up.js";
import {
  admitEmail,
  askBeforeRegister,
  countRegistration,
  isEmailTaken,
  nameFromEmail,
  openAccount,
  REGISTRATION_CLOSED,
} from "../../core/invitations/sign-up.js";
import type { LoginAnswer, LoginRequest } from "../../core/logins/finish.js";
import { findAccountByEmail } from "../../core/users/user.js";
import { errorOf, NarthexError } from "../../platform/errors.js";
import { providerKey, providerNamed } from "../../platform/settings/groups/providers.js";
import { variableName } from "../../platform/settings/schema.js";
import { insertIdentity, noteUse } from "./identities.js";
import { CODES, type Code } from "./records.js";

/** An email never joins an identity to an account: whoever can make a provider vouch for it would get in. */
function emailHasAccount(): NarthexError {
  return new NarthexError(
    "CONFLICT",
    "An account has this email. Log in to it, or reset its password, and then link this identity with the same code.",
  );
}

function noEmail({ settings, log }: Context, provider: string): NarthexError {
  const takesAny = providerNamed(settings, provider)?.unverifiedEmail;
  // Only a login shows this: Keycloak sends email_verified, and leaves it out of its metadata as Entra does.
  if (takesAny === null) {
    const setting = `${variableName(providerKey(provider, "unverifiedEmail"))}=true (in the library, unverifiedEmail)`;
    const advice = `To take an unverified one, set ${setting}. With false, this is not logged`;
    log.warn({ provider }, `A sign-up was refused, since the provider ${provider} gave no verified email. ${advice}`);
  }
  const lack = takesAny ? "gave no email for you." : "has no verified email for you. Verify one there.";
  return new NarthexError("FORBIDDEN", `The provider ${provider} ${lack}`);
}

async function admit(context: Context, code: Code, request: LoginRequest): Promise<Admitted> {
  const { settings, store } = context;
  // Anybody can claim an unverified email. They learn of its account as in registering: after the limit and the hook.
  if (code.email !== null && (await findAccountByEmail(store.read, code.email))) throw emailHasAccount();
  const email = code.email ?? code.unverified_email;
  if (!email) throw settings.registration === "closed" ? errorOf(REGISTRATION_CLOSED) : noEmail(context, code.provider);
  return admitEmail(context, { email, verified: code.email !== null && code.email_trusted === 1 }, request);
}

/** Makes an account for an identity that has none. Undefined if the code has been used. A refusal leaves it good. */
export async function signUp(
  context: Context,
  code: Code,
  request: LoginRequest,
  language: string | null,
): Promise<LoginAnswer | undefined> {
  const { provider, remembered } = code;
  const admitted = await admit(context, code, request);
  await countRegistration(context, request);
  const name = code.name ?? nameFromEmail(admitted.email);
  await askBeforeRegister(context, admitted, { name, method: "provider", provider }, request);

  const account = { name, password_hash: null, language };
  const how = { method: "provider", details: { provider }, remembered };
  return openAccount(context, { admitted, account, how, request }, async (tx, create) => {
    if (!(await CODES.use(tx, code))) return undefined;
    const answer = await create().catch((error: unknown) => {
      throw isEmailTaken(error) ? emailHasAccount() : error;
    });
    const identity = await insertIdentity(context, tx, answer.user.id, code);
    if (identity === undefined) throw new NarthexError("CONFLICT", "This identity has just got an account. Try again.");
    await noteUse(context, tx, identity, code);
    return answer;
  });
}
