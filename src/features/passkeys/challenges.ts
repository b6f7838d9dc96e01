import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { Context } from "../../core/context.js";
import { randomSecret, sha256 } from "../../platform/secrets.js";
import type { Db, Store } from "../../platform/storage/store.js";
import { CHALLENGE_LIFETIME } from "../../platform/webauthn/options.js";

// Anybody can ask for a challenge, so asking stores nothing: a flood has no table to fill, and pushes nobody out.
// A challenge carries its own end, random bytes and our signature, and is recorded only once a passkey has answered it.

/** Adding is bound to the id of the token that began it. */
export type Ceremony = "login" | `add:${number}`;

export interface LiveChallenge {
  readonly hash: string;
  readonly expires_at: number;
}

const TIME_BYTES = 6;
const BODY_BYTES = TIME_BYTES + 26;

function storedKey(db: Db): Promise<{ secret: string } | undefined> {
  return db.selectFrom("passkey_challenge_key").select("secret").executeTakeFirst();
}

/** In the database, because another instance may get the answer, and `SECRET_KEY` may be unset. */
async function keyOf(store: Store): Promise<string> {
  const { secret } =
    (await storedKey(store.read)) ??
    (await store.write((tx) =>
      tx
        .insertInto("passkey_challenge_key")
        .values({ only_row: 1, secret: randomSecret() })
        .onConflict((on) => on.column("only_row").doUpdateSet({ only_row: 1 }))
        .returning("secret")
        .executeTakeFirstOrThrow(),
    ));
  return secret;
}

async function signed(store: Store, ceremony: Ceremony, body: Buffer): Promise<string> {
  const signature = createHmac("sha256", await keyOf(store))
    .update(`${ceremony}\n`)
    .update(body);
  return Buffer.concat([body, signature.digest()]).toString("base64url");
}

export function newChallenge({ clock, store }: Context, ceremony: Ceremony): Promise<string> {
  const body = randomBytes(BODY_BYTES);
  body.writeUIntBE(clock() + CHALLENGE_LIFETIME, 0, TIME_BYTES);
  return signed(store, ceremony, body);
}

/** Gives undefined unless we made it for this ceremony, and it has not expired. */
export async function readChallenge(
  { clock, store }: Context,
  ceremony: Ceremony,
  challenge: string,
): Promise<LiveChallenge | undefined> {
  const body = Buffer.from(challenge, "base64url").subarray(0, BODY_BYTES);
  // Compared as text, because several spellings decode to the same bytes, and each would work once.
  const [given, ours] = [Buffer.from(challenge), Buffer.from(await signed(store, ceremony, body))];
  if (given.length !== ours.length || !timingSafeEqual(given, ours)) return undefined;
  const expires_at = body.readUIntBE(0, TIME_BYTES);
  return expires_at > clock() ? { hash: sha256(challenge), expires_at } : undefined;
}

/** Gives false if it had been used. */
export async function spendChallenge(tx: Db, challenge: LiveChallenge): Promise<boolean> {
  const spent = await tx
    .insertInto("passkey_spent_challenges")
    .values(challenge)
    .onConflict((on) => on.column("hash").doNothing())
    .returning("hash")
    .executeTakeFirst();
  return spent !== undefined;
}

export async function pruneChallenges({ clock, settings, store }: Context, stopped: AbortSignal): Promise<void> {
  if (settings.passkeyDomain === null) return;
  // Kept a while past their end, for an instance whose clock is behind.
  const cutoff = clock() - CHALLENGE_LIFETIME;
  const old = store.read.selectFrom("passkey_spent_challenges").select("hash").where("expires_at", "<", cutoff);
  while (!stopped.aborted) {
    const hashes = (await old.limit(1000).execute()).map((row) => row.hash);
    if (hashes.length === 0) return;
    await store.write((tx) => tx.deleteFrom("passkey_spent_challenges").where("hash", "in", hashes).execute());
    await nextTurn();
  }
}
