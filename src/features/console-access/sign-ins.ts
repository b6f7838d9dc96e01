import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { BANNED } from "../../core/gate/check.js";
import { lockUser, presentUser } from "../../core/users/user.js";
import { NarthexError } from "../../platform/errors.js";
import type { User } from "../../platform/hooks.js";
import { randomSecret, sha256 } from "../../platform/secrets.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { HOUR } from "../../platform/time.js";

export const SIGN_IN_LIFETIME = 12 * HOUR;

export interface SignIn {
  readonly hash: string;
  readonly user: User;
  readonly passkeyId: number | null;
}

/** What came of checking a link or a passkey. The user is locked. */
export type Proof =
  | { readonly user: UserRow; readonly passkeyId: number | null }
  | { readonly failure: string; readonly message: string; readonly userId?: number };

export function consoleActor(userId: number, address: string): Actor {
  return { type: "console", userId, address };
}

export function signedOut(): NarthexError {
  return new NarthexError("UNAUTHENTICATED", "Sign in to the console first.");
}

/** The one function that decides whether a sign-in holds. */
export async function checkSignIn({ clock }: Context, db: Db, hash: string): Promise<SignIn | NarthexError> {
  const row = await db
    .selectFrom("console_sign_ins")
    .innerJoin("users", "users.id", "user_id")
    .select(["id", "name", "email", "email_verified_at", "is_service", "external_id", "banned_at", "passkey_id"])
    .where("hash", "=", hash)
    .where("expires_at", ">", clock())
    .executeTakeFirst();
  if (!row) return signedOut();
  if (row.banned_at !== null) return new NarthexError(BANNED.code, BANNED.message);
  return { hash, user: presentUser(row), passkeyId: row.passkey_id };
}

/**
 * A context in which every transaction first locks the signed-in user and checks the sign-in again.
 * Whatever rule is called with it, a request in flight cannot outrun a ban or `--revoke`.
 */
export function whileSignedIn(context: Context, { hash, user }: SignIn): Context {
  const { store } = context;
  const write = <T>(work: (tx: Db) => Promise<T>): Promise<T> =>
    store.write(async (tx) => {
      await lockUser(tx, user.id);
      const held = await checkSignIn(context, tx, hash);
      if (held instanceof NarthexError) throw held;
      return work(tx);
    });
  return { ...context, store: { ...store, write } };
}

/** Signs in whom `prove` names, and gives the secret for the cookie. */
export async function startSignIn(
  context: Context,
  address: string,
  method: "link" | "passkey",
  prove: (tx: Db) => Promise<Proof>,
): Promise<string> {
  const secret = randomSecret();
  const now = context.clock();

  async function recordFailure(tx: Db, userId: number | null, reason: string): Promise<void> {
    const event = { event: "console.sign_in_failed", userId, details: { method, reason } } as const;
    await audit(context, tx, { type: "anonymous", address }, event);
  }

  // A refusal is returned rather than thrown, so that its audit entry is committed.
  const refusal = await context.store.write(async (tx) => {
    const proof = await prove(tx);
    if ("failure" in proof) {
      await recordFailure(tx, proof.userId ?? null, proof.failure);
      return new NarthexError("INVALID_CREDENTIALS", proof.message);
    }
    const { user, passkeyId } = proof;
    if (user.banned_at !== null) {
      await recordFailure(tx, user.id, "banned");
      return new NarthexError(BANNED.code, BANNED.message);
    }
    await tx.deleteFrom("console_sign_ins").where("user_id", "=", user.id).where("expires_at", "<=", now).execute();
    await tx
      .insertInto("console_sign_ins")
      .values({ hash: sha256(secret), user_id: user.id, passkey_id: passkeyId, expires_at: now + SIGN_IN_LIFETIME })
      .execute();
    const details = { method, passkey_id: passkeyId ?? undefined };
    await audit(context, tx, consoleActor(user.id, address), { event: "console.signed_in", userId: user.id, details });
    return undefined;
  });
  if (refusal) throw refusal;
  return secret;
}

export function signOut(context: Context, actor: Actor, { hash, user }: SignIn): Promise<void> {
  return context.store.write(async (tx) => {
    await tx.deleteFrom("console_sign_ins").where("hash", "=", hash).execute();
    await audit(context, tx, actor, { event: "console.signed_out", userId: user.id });
  });
}
