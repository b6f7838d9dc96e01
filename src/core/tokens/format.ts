import { hkdfSync, randomBytes } from "node:crypto";
import { crc32 } from "node:zlib";
import type { Refusal } from "../../platform/errors.js";
import { sha256 } from "../../platform/secrets.js";
import type { TokenKey } from "../../platform/storage/store.js";

const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
const RANDOM_LENGTH = 40;
/** So many more bits than 40 characters hold that the division below has no bias to speak of. */
const ENTROPY_BYTES = 64;

const BEARER = /^bearer[ \t]+(\S.*)$/i;
const ID = /^[1-9]\d{0,15}$/;

export interface PresentedToken extends TokenKey {
  /** The part after the `|`. */
  readonly secret: string;
}

function secretFrom(entropy: Buffer, prefix: string): string {
  let number = BigInt(`0x${entropy.toString("hex")}`);
  let random = "";
  for (; random.length < RANDOM_LENGTH; number /= 62n) random += ALPHABET[Number(number % 62n)];
  return prefix + random + crc32(random).toString(16).padStart(8, "0");
}

export function newSecret(prefix: string): string {
  return secretFrom(randomBytes(ENTROPY_BYTES), prefix);
}

/** The seed includes the prefix, so that a changed setting cannot change what is derived from it. */
export function newRotationSeed(prefix: string): string {
  return `${randomBytes(32).toString("hex")}:${prefix}`;
}

/** The same for the same input. Neither a copy of the database nor the old token alone yields it. */
export function successorSecret(oldSecret: string, seed: string): string {
  const [salt = "", prefix = ""] = seed.split(":");
  return secretFrom(Buffer.from(hkdfSync("sha256", oldSecret, salt, "narthex rotation", ENTROPY_BYTES)), prefix);
}

/** Reads `<id>|<secret>`, or a bare secret. It insists on no shape, because imported tokens have several. */
function parseToken(token: string): PresentedToken | undefined {
  const bar = token.indexOf("|");
  const secret = token.slice(bar + 1);
  if (secret === "") return undefined;
  if (bar === -1) return { id: undefined, secret, hash: sha256(secret) };
  const digits = token.slice(0, bar);
  const id = ID.test(digits) ? Number(digits) : Number.NaN;
  return Number.isSafeInteger(id) ? { id, secret, hash: sha256(secret) } : undefined;
}

export function parseAuthorization(header: string | null | undefined): PresentedToken | undefined {
  const token = typeof header === "string" ? BEARER.exec(header.trim())?.[1] : undefined;
  return token === undefined ? undefined : parseToken(token);
}

const SESSION_MARK = ":session";
/** A dot and not a bar, which some frameworks percent-encode when they pass cookies on. */
const COOKIE_VALUE = /^([1-9]\d{0,14})\.([\w.-]{48,80})$/;

/**
 * What is stored for a session, from the hash of its secret. No bearer hashes to it, and no cookie to anything else.
 * So neither passes for the other at any door or under any setting, and the check reads no further column.
 */
export function sessionHash(hash: string): string {
  return hash + SESSION_MARK;
}

export function isSessionHash(hash: string): boolean {
  return hash.endsWith(SESSION_MARK);
}

export function cookieValue(id: number, secret: string): string {
  return `${id}.${secret}`;
}

export function parseCookieValue(value: string): TokenKey | undefined {
  const match = COOKIE_VALUE.exec(value);
  return match ? { id: Number(match[1]), hash: sessionHash(sha256(match[2] as string)) } : undefined;
}

/** What a request's cookie comes to. A class, so that nothing a host passes for a header can be taken for one. */
export class CookieCredential {
  constructor(
    readonly key: TokenKey | undefined,
    /** The answer if there is no key, or no live session has it. */
    readonly refusal: Refusal,
  ) {}
}

/** What a caller shows: an `Authorization` header, or a session's cookie. */
export type Credential = string | null | undefined | CookieCredential;
