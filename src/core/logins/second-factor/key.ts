import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { codeOf, messageOf, unavailable } from "../../../platform/errors.js";
import { createPrivateFile } from "../../../platform/files.js";
import { randomSecret } from "../../../platform/secrets.js";
import type { Settings } from "../../../platform/settings/schema.js";
import { isPostgresUrl } from "../../../platform/storage/open.js";
import type { Db } from "../../../platform/storage/store.js";
import type { Context } from "../../context.js";

type Parts = Pick<Context, "settings" | "log">;

const CIPHER = "aes-256-gcm";
const MISSING = "its key is missing. Set NARTHEX_SECRET_KEY, or with SQLite restore the .key file beside the database";
const WRONG = "its key is not the one that encrypted the stored secrets. Restore NARTHEX_SECRET_KEY or the .key file";

/** The file that holds the key, if no setting does. Its content is a valid NARTHEX_SECRET_KEY. */
export function keyFileOf({ secretKey, databaseUrl }: Settings): string | undefined {
  return secretKey !== null || isPostgresUrl(databaseUrl) ? undefined : `${databaseUrl}.key`;
}

/** Read on each use, so that a restored file counts without a restart. */
function readKey(settings: Settings): Buffer | undefined {
  const file = keyFileOf(settings);
  try {
    const text = file ? readFileSync(file, "utf8").trim() : settings.secretKey;
    return text ? Buffer.from(hkdfSync("sha256", text, "", "narthex two-factor", 32)) : undefined;
  } catch (error) {
    if (codeOf(error) === "ENOENT") return undefined;
    throw error;
  }
}

/** The user's id is authenticated along with the secret, so a secret cannot be moved to another account. */
function decrypt(key: Buffer, userId: number, sealed: string): string | undefined {
  const bytes = Buffer.from(sealed, "base64");
  try {
    const decipher = createDecipheriv(CIPHER, key, bytes.subarray(0, 12), { authTagLength: 16 });
    decipher.setAAD(Buffer.from(String(userId))).setAuthTag(bytes.subarray(12, 28));
    return decipher.update(bytes.subarray(28), undefined, "utf8") + decipher.final("utf8");
  } catch {
    return undefined;
  }
}

function keyFault({ log }: Parts, reason: string): Error {
  const message = `Two-factor authentication is unavailable: ${reason}.`;
  log.error({}, message);
  return unavailable(message);
}

function unreadable(error: unknown): string {
  return `its key cannot be read (${codeOf(error) || messageOf(error)}). Check the .key file beside the database`;
}

function requireKey(context: Parts): Buffer {
  let key: Buffer | undefined;
  try {
    key = readKey(context.settings);
  } catch (error) {
    throw keyFault(context, unreadable(error));
  }
  if (!key) throw keyFault(context, MISSING);
  return key;
}

/** Says what is wrong if stored secrets cannot be read with the present key. */
export async function keyProblem(settings: Settings, db: Db): Promise<string | undefined> {
  const stored = await db
    .selectFrom("two_factor")
    .select(["user_id", "secret"])
    .where("confirmed_at", "is not", null)
    .limit(1)
    .executeTakeFirst();
  if (!stored) return undefined;
  try {
    const key = readKey(settings);
    if (!key) return MISSING;
    return decrypt(key, stored.user_id, stored.secret) === undefined ? WRONG : undefined;
  } catch (error) {
    return unreadable(error);
  }
}

function encrypt(key: Buffer, userId: number, secret: string): string {
  const nonce = randomBytes(12);
  const cipher = createCipheriv(CIPHER, key, nonce).setAAD(Buffer.from(String(userId)));
  const encrypted = Buffer.concat([cipher.update(secret, "utf8"), cipher.final()]);
  return Buffer.concat([nonce, cipher.getAuthTag(), encrypted]).toString("base64");
}

export type Seal = (userId: number, secret: string) => string;

/** Refuses to start on a second key while secrets under the first exist, or no one key would read them all. */
export async function sealer(context: Parts, tx: Db): Promise<Seal> {
  const problem = await keyProblem(context.settings, tx);
  if (problem) throw keyFault(context, problem);
  const file = keyFileOf(context.settings);
  if (file) createPrivateFile(file, `${randomSecret()}\n`);
  const key = requireKey(context);
  return (userId, secret) => encrypt(key, userId, secret);
}

export async function sealSecret(context: Parts, tx: Db, userId: number, secret: string): Promise<string> {
  return (await sealer(context, tx))(userId, secret);
}

/** For a caller that can do without the secret. */
export function secretIfReadable(settings: Settings, userId: number, sealed: string): string | undefined {
  try {
    const key = readKey(settings);
    return key && decrypt(key, userId, sealed);
  } catch {
    return undefined;
  }
}

export function openSecret(context: Parts, userId: number, sealed: string): string {
  const secret = decrypt(requireKey(context), userId, sealed);
  if (secret === undefined) throw keyFault(context, WRONG);
  return secret;
}

/** A key for another purpose than two-factor, from the same secret. With SQLite, its first use makes the key file. */
export async function derivedKey(context: Parts, db: Db, purpose: string): Promise<Buffer> {
  const file = keyFileOf(context.settings);
  if (file && !existsSync(file)) await sealer(context, db);
  return Buffer.from(hkdfSync("sha256", requireKey(context), "", `narthex ${purpose}`, 32));
}
