import { createCipheriv, createDecipheriv, hash } from "node:crypto";
import { OneTimeSecrets, type Stored } from "../../core/one-time.js";
import { randomSecret } from "../../platform/secrets.js";
import { MINUTE } from "../../platform/time.js";
import type { Visit } from "./visit.js";

const LIFETIME = 10 * MINUTE;
/** Each key seals one text. */
const NONCE = Buffer.alloc(12);
const TAG_BYTES = 16;

function keyOf(secret: string): Buffer {
  return hash("sha256", `narthex page memory ${secret}`, "buffer");
}

function seal(secret: string, data: unknown): string {
  const cipher = createCipheriv("aes-256-gcm", keyOf(secret), NONCE);
  return Buffer.concat([cipher.update(JSON.stringify(data)), cipher.final(), cipher.getAuthTag()]).toString("base64");
}

function unseal<T>(secret: string, sealed: string): T {
  const bytes = Buffer.from(sealed, "base64");
  const decipher = createDecipheriv("aes-256-gcm", keyOf(secret), NONCE).setAuthTag(bytes.subarray(-TAG_BYTES));
  return JSON.parse(Buffer.concat([decipher.update(bytes.subarray(0, -TAG_BYTES)), decipher.final()]).toString());
}

export type Recalled<T> = Pick<Stored<object>, "hash" | "userId"> & { readonly data: T };

/**
 * What the server remembers between two pages: for ten minutes, and for one browser. It is sealed with the secret in
 * that browser's cookie, so the database alone does not yield it. The recovery of its user ends it.
 */
export class Memory<T> {
  readonly secrets: OneTimeSecrets<{ sealed: string }>;

  constructor(
    private readonly name: string,
    options: { isLogin?: true } = {},
  ) {
    this.secrets = new OneTimeSecrets(`page-${name}`, LIFETIME, { most: 50_000, ...options });
  }

  /** A browser has one at a time, or one for each `slot`: a few random letters, by which two tabs keep apart. */
  async keep({ context, cookies }: Visit, userId: number | null, data: T, slot = ""): Promise<void> {
    const secret = randomSecret();
    await context.store.write((tx) => this.secrets.save(context, tx, secret, userId, { sealed: seal(secret, data) }));
    cookies.set(this.name + slot, secret, LIFETIME);
  }

  async recall({ context, cookies }: Visit, slot = ""): Promise<Recalled<T> | undefined> {
    const secret = cookies.get(this.name + slot);
    if (!secret) return undefined;
    const found = await this.secrets.find(context, context.store.read, secret);
    return found && { hash: found.hash, userId: found.userId, data: unseal(secret, found.payload.sealed) };
  }

  async forget(visit: Visit, slot = ""): Promise<void> {
    const found = await this.recall(visit, slot);
    if (found) await visit.context.store.write((tx) => this.secrets.use(tx, found));
    visit.cookies.clear(this.name + slot);
  }
}
