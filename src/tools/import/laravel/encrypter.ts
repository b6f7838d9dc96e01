import { createDecipheriv, createHmac } from "node:crypto";

/** Far above any secret or list of recovery codes. */
const LONGEST_VALUE = 64 * 1024;
const SERIALIZED_STRING = /^s:\d+:"(.*)";$/s;

interface Payload {
  readonly iv: string;
  readonly value: string;
  readonly mac?: unknown;
  readonly tag?: unknown;
}

/** `APP_KEY` and `APP_PREVIOUS_KEYS`. Quotes are dropped, since a value is often copied from a .env file with them. */
export function appKeys({ APP_KEY = "", APP_PREVIOUS_KEYS = "" }: NodeJS.ProcessEnv): Buffer[] {
  const unquoted = (text: string): string => text.trim().replace(/^(["'])(.*)\1$/, "$2");
  return [APP_KEY, ...unquoted(APP_PREVIOUS_KEYS).split(",")]
    .map(unquoted)
    .filter(Boolean)
    .map((key) => (key.startsWith("base64:") ? Buffer.from(key.slice("base64:".length), "base64") : Buffer.from(key)));
}

function payloadOf(text: string): Payload | undefined {
  if (text.length > LONGEST_VALUE || !text.startsWith("eyJ")) return undefined;
  try {
    const payload = JSON.parse(Buffer.from(text, "base64").toString()) as Partial<Payload>;
    return typeof payload.iv === "string" && typeof payload.value === "string" ? (payload as Payload) : undefined;
  } catch {
    return undefined;
  }
}

function decrypt(key: Buffer, { iv, value, mac, tag }: Payload): string | undefined {
  if (key.length !== 16 && key.length !== 32) return undefined;
  const aes = key.length === 16 ? "aes-128" : "aes-256";
  const isGcm = typeof tag === "string" && tag !== "";
  if (!isGcm && mac !== createHmac("sha256", key).update(`${iv}${value}`).digest("hex")) return undefined;
  try {
    const nonce = Buffer.from(iv, "base64");
    const decipher = isGcm
      ? createDecipheriv(`${aes}-gcm`, key, nonce, { authTagLength: 16 }).setAuthTag(Buffer.from(tag, "base64"))
      : createDecipheriv(`${aes}-cbc`, key, nonce);
    return decipher.update(value, "base64", "utf8") + decipher.final("utf8");
  } catch {
    return undefined;
  }
}

export interface Revealed {
  /** Undefined if none of the keys encrypted it. */
  readonly text: string | undefined;
  readonly wasEncrypted: boolean;
}

/** Undoes Laravel's `encrypt` and `encryptString`. Any other text comes back as it is. */
export function reveal(keys: readonly Buffer[], text: string): Revealed {
  const payload = payloadOf(text);
  if (!payload) return { text, wasEncrypted: false };
  for (const key of keys) {
    const plain = decrypt(key, payload);
    // An app that adds the `encrypted` cast to Fortify's columns encrypts them twice.
    if (plain !== undefined)
      return { ...reveal(keys, SERIALIZED_STRING.exec(plain)?.[1] ?? plain), wasEncrypted: true };
  }
  return { text: undefined, wasEncrypted: true };
}
