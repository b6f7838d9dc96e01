import type { IncomingHttpHeaders } from "node:http";
import { audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { admit } from "../../core/gate/admit.js";
import { credentialOf } from "../../core/gate/credential.js";
import { checkLink, useLink } from "../../core/links.js";
import type { Caller } from "../../core/tokens/caller.js";
import { callerOf, holdCaller } from "../../core/tokens/caller.js";
import { queueNotice } from "../../core/users/notices.js";
import { updateUser } from "../../core/users/user.js";
import { invalidField } from "../../platform/errors.js";
import { verifyPassword } from "../../platform/passwords/passwords.js";
import { emailKey } from "../../platform/shapes/email.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { USER } from "../../web/guards.js";
import { moveTo } from "./email.js";

// Using a verification link. With mailed codes, a verified email is a way in. So a link must not verify an account
// that a stranger made for this mailbox, or moved to it: whoever uses the link also shows that the account is theirs.

/** Who uses a link. */
export interface LinkUser {
  readonly address: string;
  /** Set if they are logged in, to whichever account. */
  readonly caller?: Caller | undefined;
  readonly password?: string | undefined;
}

/** The login that a request to a public route has, where a link needs one. */
export async function loginBesideLink(
  context: Context,
  { headers, address, secure }: { headers: IncomingHttpHeaders; address: string; secure: boolean },
  method = "POST",
): Promise<Caller | undefined> {
  if (!context.settings.emailLogin) return undefined;
  const credential = credentialOf(context.settings, headers, method, secure);
  const { auth } = await admit(context, USER, credential, address, "none");
  return auth && callerOf(auth, address);
}

function wrongPassword(): Error {
  return invalidField("password", "The password is not correct.", { code: "incorrect" });
}

/** Gives the check that this still holds once the user is locked. */
async function proveAccount(
  context: Context,
  secret: string,
  { address, caller, password }: LinkUser,
): Promise<(tx: Db, user: UserRow) => Promise<unknown>> {
  const { id, password_hash, password_version } = (await checkLink(context, "verify-email", secret)).user;
  if (caller?.userId === id) return (tx) => holdCaller(context, tx, caller);
  if (!password) {
    const message = "Log in to the account that this link is for, or send its password.";
    throw invalidField("password", message, { code: "required" });
  }
  // The count of `current_password`, so that a link earns no further guesses.
  await context.limiter.guess([{ name: "wrong_password", key: `${id}:${password_version}` }], async (wrong) => {
    if (await verifyPassword(password_hash, password, address)) return;
    wrong();
    throw wrongPassword();
  });
  return async (_, user) => {
    if (user.password_version !== password_version) throw wrongPassword();
  };
}

/** Confirms the account's address, or completes a move to a new one. */
export async function verifyEmail(context: Context, secret: string, by: LinkUser): Promise<void> {
  const stillHolds = context.settings.emailLogin ? await proveAccount(context, secret, by) : undefined;
  await useLink(context, "verify-email", secret, async (tx, { user, address: email }) => {
    await stillHolds?.(tx, user);
    const actor = { type: "user", userId: user.id, address: by.address } as const;
    if (emailKey(email) === user.email_key) {
      await updateUser(context, tx, user.id, { email_verified_at: context.clock() });
      await audit(context, tx, actor, { event: "email.verified", userId: user.id });
    } else {
      await moveTo(context, tx, actor, user, email, context.clock());
      await queueNotice(context, tx, user, "email-changed");
    }
    return undefined;
  });
}
