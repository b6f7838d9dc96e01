import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { OneTimeSecrets } from "../../core/one-time.js";
import { lockUser } from "../../core/users/user.js";
import { notFound } from "../../platform/errors.js";
import { randomSecret } from "../../platform/secrets.js";
import type { Db } from "../../platform/storage/store.js";
import { formatTime } from "../../platform/time.js";
import type { Assertion, Registration } from "../../platform/webauthn/answers.js";
import {
  CHALLENGE_LIFETIME,
  type CreationOptions,
  creationOptions,
  type RelyingParty,
  type RequestOptions,
  requestOptions,
} from "../../platform/webauthn/options.js";
import { advanceCounter, findPasskey, insertPasskey, noteUse, userHandle } from "../../platform/webauthn/stored.js";
import { notAccepted, verifyAssertion, verifyRegistration } from "../../platform/webauthn/verify.js";
import { type SignIn, startSignIn } from "./sign-ins.js";

/** Kept in the database, because another instance may get the answer. `purpose` is `sign-in`, or `add:` and a sign-in's hash. */
const CHALLENGES = new OneTimeSecrets<{ purpose: string }>("console-challenge", CHALLENGE_LIFETIME, { most: 10_000 });

async function newChallenge(context: Context, purpose: string): Promise<string> {
  const challenge = randomSecret();
  await context.store.write((tx) => CHALLENGES.save(context, tx, challenge, null, { purpose }));
  return challenge;
}

/** Uses a challenge up, whatever becomes of the answer to it. Gives false if it was not there to use. */
async function spendChallenge(context: Context, purpose: string, challenge: string): Promise<boolean> {
  const found = await CHALLENGES.find(context, context.store.read, challenge);
  return found?.payload.purpose === purpose && context.store.write((tx) => CHALLENGES.use(tx, found));
}

const TABLE = "console_passkeys";
const EXPIRED = { failure: "dead_challenge", message: "The request has expired. Try again." };
const UNKNOWN = {
  failure: "unknown_passkey",
  message: "This passkey does not open the console. It may have been removed.",
};
const UNVERIFIED = { failure: "bad_signature", message: "The passkey cannot be verified." };

export async function beginPasskeySignIn(context: Context, publicUrl: URL): Promise<RequestOptions> {
  return requestOptions(consoleParty(publicUrl), await newChallenge(context, "sign-in"));
}

export async function signInWithPasskey(
  context: Context,
  address: string,
  publicUrl: URL,
  answer: Assertion,
): Promise<string> {
  const fresh = await spendChallenge(context, "sign-in", answer.challenge);
  const passkey = await findPasskey(context.store.read, TABLE, answer.credential.id);
  const verified = fresh && passkey && (await verifyAssertion(consoleParty(publicUrl), answer, passkey));

  return startSignIn(context, address, "passkey", async (tx) => {
    if (!fresh) return EXPIRED;
    const user = passkey && (await lockUser(tx, passkey.user_id));
    if (!user) return UNKNOWN;
    if (!verified || "fault" in verified || answer.credential.response.userHandle !== userHandle(TABLE, user)) {
      return { ...UNVERIFIED, userId: user.id };
    }
    if (!(await advanceCounter(tx, TABLE, passkey.id, verified.counter))) return { ...UNKNOWN, userId: user.id };
    await noteUse(tx, TABLE, passkey.id, context.clock());
    return { user, passkeyId: passkey.id };
  });
}

export interface Passkey {
  id: number;
  name: string;
  created_at: string;
  last_used_at: string | null;
  /** Whether the asking sign-in was made with it. */
  current: boolean;
}

export function passkeysOf(db: Db, userId: number) {
  return db.selectFrom("console_passkeys").selectAll().where("user_id", "=", userId).orderBy("id", "desc");
}

export async function listPasskeys({ store }: Context, { user, passkeyId }: SignIn): Promise<Passkey[]> {
  return (await passkeysOf(store.read, user.id).execute()).map((row) => ({
    id: row.id,
    name: row.name,
    created_at: formatTime(row.created_at),
    last_used_at: formatTime(row.last_used_at),
    current: row.id === passkeyId,
  }));
}

export async function beginAddingPasskey(
  context: Context,
  publicUrl: URL,
  { hash, user }: SignIn,
): Promise<CreationOptions> {
  const { read } = context.store;
  const account = read.selectFrom("users").select(["id", "created_at"]).where("id", "=", user.id);
  const id = userHandle("console_passkeys", await account.executeTakeFirstOrThrow());
  return creationOptions(
    consoleParty(publicUrl),
    await newChallenge(context, `add:${hash}`),
    { id, name: user.email, displayName: `${user.email} (Narthex console)` },
    await passkeysOf(read, user.id).execute(),
  );
}

export async function addPasskey(
  context: Context,
  actor: Actor,
  publicUrl: URL,
  { hash, user }: SignIn,
  name: string,
  answer: Registration,
): Promise<void> {
  if (!(await spendChallenge(context, `add:${hash}`, answer.challenge))) throw notAccepted("the request has expired");
  const credential = await verifyRegistration(consoleParty(publicUrl), answer);

  await context.store.write(async (tx) => {
    const passkey = { ...credential, user_id: user.id, name, created_at: context.clock() };
    const id = await insertPasskey(tx, "console_passkeys", passkey);
    await audit(context, tx, actor, { event: "passkey.added", userId: user.id, details: { passkey_id: id, name } });
  });
}

/** Removes one passkey of a locked user, or all. The database ends the sign-ins that were made with them. */
export async function deletePasskeys(
  context: Context,
  tx: Db,
  actor: Actor,
  userId: number,
  only?: number,
): Promise<number> {
  const all = tx.deleteFrom("console_passkeys").where("user_id", "=", userId).returning(["id", "name"]);
  const removed = await (only === undefined ? all : all.where("id", "=", only)).execute();
  await audit(
    context,
    tx,
    actor,
    removed.map(({ id, name }) => ({ event: "passkey.removed", userId, details: { passkey_id: id, name } })),
  );
  return removed.length;
}

export async function removePasskey(context: Context, actor: Actor, { user }: SignIn, id: number): Promise<void> {
  if ((await context.store.write((tx) => deletePasskeys(context, tx, actor, user.id, id))) === 0) {
    throw notFound("Passkey");
  }
}

/** From the public URL alone: a request's Host header is the sender's to choose. */
export function consoleParty({ hostname, origin }: URL): RelyingParty {
  return { id: hostname, name: "Narthex console", origins: [origin] };
}
