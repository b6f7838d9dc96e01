import { audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { finishLogin, type LoginAnswer, type LoginRequest, type Proof } from "../../core/logins/finish.js";
import { insertUser } from "../../core/users/manage.js";
import { findAccountByEmail, updateUser } from "../../core/users/user.js";
import { NarthexError } from "../../platform/errors.js";
import { askHost } from "../../platform/hooks.js";
import { networkOf } from "../../platform/limits/address.js";
import { rateLimitError } from "../../platform/limits/limiter.js";
import { queueMail } from "../../platform/mail/queue.js";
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

async function emailFor(context: Context, code: Code): Promise<string> {
  const { settings, store } = context;
  // Anybody can claim an unverified email. They learn of its account as in registering: after the limit and the hook.
  if (code.email !== null && (await findAccountByEmail(store.read, code.email))) throw emailHasAccount();
  if (settings.registration === "closed") throw new NarthexError("REGISTRATION_DISABLED", "Registration is closed.");
  const email = code.email ?? code.unverified_email;
  if (!email) throw noEmail(context, code.provider);
  return email;
}

/** Makes an account for an identity that has none. Undefined if the code has been used. A refusal leaves it good. */
export async function signUp(
  context: Context,
  code: Code,
  request: LoginRequest,
  language: string | null,
): Promise<LoginAnswer | undefined> {
  const email = await emailFor(context, code);
  const verdict = await context.limiter.take("register", networkOf(request.address));
  if (!verdict.allowed) throw rateLimitError(verdict.wait);
  const name = code.name ?? email.slice(0, email.indexOf("@"));
  const email_verified = code.email !== null && code.email_trusted === 1;
  await askHost(context.hooks.beforeRegister, { name, email, method: "provider", email_verified }, request);

  return context.store.write(async (tx) => {
    if (!(await CODES.use(tx, code))) return undefined;
    const user = await insertUser(context, tx, { name, email, password_hash: null, language }).catch((error) => {
      throw error instanceof NarthexError && error.fields?.email ? emailHasAccount() : error;
    });
    const identity = await insertIdentity(context, tx, user.id, code);
    if (identity === undefined) throw new NarthexError("CONFLICT", "This identity has just got an account. Try again.");
    await noteUse(context, tx, identity, code);
    if (email_verified) await updateUser(context, tx, user.id, { email_verified_at: context.clock() });
    else await queueMail(context, tx, { kind: "verify-email", to: email, userId: user.id });

    const details = { provider: code.provider };
    const { remembered } = code;
    const proof: Proof = {
      method: "provider",
      details,
      userId: user.id,
      holds: () => true,
      remembered,
      registering: true,
    };
    const answer = await finishLogin(context, tx, proof, request);
    if (typeof answer === "string") throw new Error(`A new account could not log in: ${answer}.`);
    if (email_verified) {
      const actor = { type: "user", userId: user.id, address: request.address } as const;
      await audit(context, tx, actor, { event: "email.verified", userId: user.id, details });
    }
    return answer;
  });
}
