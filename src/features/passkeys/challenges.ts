import { createHmac, randomBytes, timingSafeEqual } from "node:crypto";
import type { Context } from "../../core/context.js";
import { OneTimeSecrets } from "../../core/one-time.js";
import { randomSecret } from "../../platform/secrets.js";
import type { Db, Store } from "../../platform/storage/store.js";
import { MINUTE } from "../../platform/time.js";
import { CHALLENGE_LIFETIME } from "../../platform/webauthn/options.js";

// Anybody can ask for a challenge, so asking stores nothing: a flood has no table to fill, and pushes nobody out.
// A challenge carries its own end, random bytes and our signature, and is recorded only once a passkey has answered it.

/** Adding is bound to the id of the token that began it. */
export type Ceremony = "login" | `add:${number}`;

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

/** Gives it back only if we made it for this ceremony, and it has not expired. */
export async function readChallenge(
  { clock, store }: Context,
  ceremony: Ceremony,
  challenge: string,
): Promise<string | undefined> {
  const body = Buffer.from(challenge, "base64url").subarray(0, BODY_BYTES);
  // Compared as text, because several spellings decode to the same bytes, and each would work once.
  const [given, ours] = [Buffer.from(challenge), Buffer.from(await signed(store, ceremony, body))];
  if (given.length !== ours.length || !timingSafeEqual(given, ours)) return undefined;
  const left = body.readUIntBE(0, TIME_BYTES) - clock();
  // One from a clock that was far ahead would outlast the record of its use.
  return left > 0 && left <= CHALLENGE_LIFETIME + MINUTE ? challenge : undefined;
}

/** Kept a while past their end, for an instance whose clock is behind. They have no user, so no recovery forgets one. */
const SPENT = new OneTimeSecrets("spent-passkey-challenge", 2 * CHALLENGE_LIFETIME);

/** Gives false if it had been used. */
export function spendChallenge(context: Context, tx: Db, challenge: string): Promise<boolean> {
  return SPENT.save(context, tx, challenge, null, {});
}
