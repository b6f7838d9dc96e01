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
import { providerNamed } from "../../platform/settings/groups/providers.js";
import { insertIdentity, noteUse } from "./identities.js";
import { CODES, type Code } from "./records.js";

/** An email never joins an identity to an account: whoever can make a provider vouch for it would get in. */
function emailHasAccount(): NarthexError {
  return new NarthexError(
    "CONFLICT",
    "An account has this email. Log in to it, or reset its password, and then link this identity with the same code.",
  );
}

async function emailFor({ settings, store }: Context, code: Code): Promise<string> {
  const isClosed = settings.registration === "closed";
  // Anybody can claim an unverified email, so that must not tell them more than registering would.
  const email = code.email ?? (isClosed ? null : (code.unverified_email ?? null));
  if (email !== null && (await findAccountByEmail(store.read, email))) throw emailHasAccount();
  if (isClosed) throw new NarthexError("REGISTRATION_DISABLED", "Registration is closed.");
  if (email === null) {
    const takesAny = providerNamed(settings, code.provider)?.unverifiedEmail;
    const lack = takesAny ? "gave no email for you." : "has no verified email for you. Verify one there.";
    throw new NarthexError("FORBIDDEN", `The provider ${code.provider} ${lack}`);
  }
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
  await askHost(context.hooks.beforeRegister, { name, email, method: "provider", email_verified });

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
