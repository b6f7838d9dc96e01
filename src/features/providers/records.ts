import type { Context } from "../../core/context.js";
import type { Stored } from "../../core/one-time.js";
import { OneTimeSecrets } from "../../core/one-time.js";
import { recoveredSince } from "../../core/recovery.js";
import { lockUser } from "../../core/users/user.js";
import { randomSecret } from "../../platform/secrets.js";
import { configuredIssuers } from "../../platform/settings/groups/providers.js";
import type { Db } from "../../platform/storage/store.js";
import { MINUTE } from "../../platform/time.js";
import { challengeOf } from "./protocol.js";

// What is kept between the steps of a login.

export const ATTEMPT_LIFETIME = 15 * MINUTE;
/** Of each purpose, since strangers can make them. */
export const MOST_RECORDS = 50_000;

/** A login that has gone to a provider. */
export interface Attempt {
  readonly nonce: string;
  /** Narthex's own PKCE verifier, towards the provider. */
  readonly verifier: string;
  /** The app's PKCE challenge. */
  readonly challenge: string;
  readonly redirect_uri: string;
  readonly app_state: string | null;
}

/** An identity that a provider has proved, until the app trades its code for a login or a link. */
export interface Proved {
  readonly challenge: string;
  readonly provider: string;
  readonly issuer: string;
  readonly subject: string;
  readonly name: string | null;
  /** Only one that the provider calls verified. */
  readonly email: string | null;
  /** Whether that word verifies it here too. */
  readonly email_trusted: 0 | 1;
  /** Any other, where the owner allows that. It is for a sign-up alone, and never names the identity. */
  readonly unverified_email?: string | null;
  /** Whether the provider took an old login, though it was asked for a new one. */
  readonly remembered?: boolean;
}

/** `userId` is whose the identity was when the code was made. */
export type Code = Proved & Pick<Stored<Proved>, "hash" | "userId">;

const ATTEMPTS = new OneTimeSecrets<Attempt>("provider-attempt", ATTEMPT_LIFETIME, { most: MOST_RECORDS });
export const CODES = new OneTimeSecrets<Proved>("provider-code", 5 * MINUTE, { most: MOST_RECORDS, isLogin: true });

/** All three must come together to find an attempt. */
export interface AttemptKey {
  readonly provider: string;
  readonly browser: string;
  readonly state: string;
}

function secretOf({ provider, browser, state }: AttemptKey): string {
  return JSON.stringify([provider, browser, state]);
}

export async function saveAttempt(context: Context, key: AttemptKey, attempt: Attempt): Promise<void> {
  await context.store.write((tx) => ATTEMPTS.save(context, tx, secretOf(key), null, attempt));
}

/** Gives an attempt once. */
export async function takeAttempt(
  context: Context,
  key: AttemptKey,
): Promise<(Attempt & { begunAt: number }) | undefined> {
  const taken = await ATTEMPTS.take(context, secretOf(key));
  return taken && { ...taken.payload, begunAt: taken.createdAt };
}

export function findIdentity(
  db: Db,
  { issuer, subject }: Pick<Proved, "issuer" | "subject">,
): Promise<{ id: number; user_id: number } | undefined> {
  return db
    .selectFrom("identities")
    .select(["id", "user_id"])
    .where((row) => row.and({ issuer, subject }))
    .executeTakeFirst();
}

/**
 * Gives the code that stands for an identity. It belongs to the identity's user, so that their recovery ends it,
 * unless one has come since this login began.
 */
export async function saveCode(context: Context, begunAt: number, proved: Proved): Promise<string> {
  const code = randomSecret();
  await context.store.write(async (tx) => {
    const identity = await findIdentity(tx, proved);
    const user = identity && (await lockUser(tx, identity.user_id));
    // A recovery may have removed the identity while this waited for the lock.
    const stillTheirs =
      user && (await findIdentity(tx, proved))?.id === identity.id && !recoveredSince(context, user, begunAt);
    await CODES.save(context, tx, code, stillTheirs ? user.id : null, proved);
  });
  return code;
}

/** A wrong verifier does not use the code up, or whoever saw the code could spoil the login. */
export async function findCode(context: Context, code: string, verifier: string): Promise<Code | undefined> {
  const found = await CODES.find(context, context.store.read, code);
  if (found?.payload.challenge !== challengeOf(verifier)) return undefined;
  const { payload, hash, userId } = found;
  return configuredIssuers(context.settings).includes(payload.issuer) ? { ...payload, hash, userId } : undefined;
}
