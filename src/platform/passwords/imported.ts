import { createHmac, pbkdf2, scrypt, timingSafeEqual } from "node:crypto";
import { promisify } from "node:util";
import { sha256 } from "../secrets.js";
import { argon2, bcrypt } from "./libraries.js";
import { LONGEST_PHPASS_BYTES, PHPASS_DIGITS, phpassDigest } from "./phpass.js";

// The last character of the salt and of the digest has spare bits. PHP matches no password unless they are zero.
// Django puts the name of its hasher before a hash of bcrypt or Argon2.
const BCRYPT =
  /^(bcrypt\$|bcrypt_sha256\$)?(\$2[aby]\$(\d\d)\$[./A-Za-z\d]{21}[.Oeu][./A-Za-z\d]{30}[.CGKOSWaeimquy26])$/;
const ARGON2 = /^(?:argon2)?(\$argon2id?\$v=19)\$((?:[mtp]=[1-9]\d*,){2}[mtp]=[1-9]\d*)\$([^$]+)\$([^$]+)$/;
const PHPASS = /^\$[PH]\$([5-9A-S])([./A-Za-z\d]{8})([./A-Za-z\d]{21}[./01])$/;
const DJANGO_PBKDF2 = /^pbkdf2_(sha256|sha1)\$([1-9]\d*)\$([!-#%-~]+)\$([A-Za-z\d+/]+=)$/;
const BETTER_AUTH_SCRYPT = /^([\da-f]{32}):([\da-f]{128})$/;
const LONGEST_HASH = 512;

// Anybody can make the server check a hash, so none may take more than a few seconds or exhaust its memory.
const MOST_BCRYPT_COST = 16;
const MOST_ARGON2_KIB = 256 * 1024;
const MOST_ARGON2_KIB_PASSES = 16 * MOST_ARGON2_KIB;
const MOST_ARGON2_PASSES = 1000;
const MOST_ARGON2_THREADS = 255;
const MOST_PBKDF2_ITERATIONS = 5_000_000;
/** Sixteen times WordPress's. These run on the main thread, so the limit is lower than the others. */
const MOST_PHPASS_ROUNDS = 2 ** 17;

/** Better Auth's hashes do not state their costs, which are always these. */
const SCRYPT = { N: 16_384, r: 16, p: 1, maxmem: 64 * 1024 * 1024 };

/** A password hash that another system made. */
export interface ImportedHash {
  /** The same for all hashes that take equally long to check. */
  readonly kind: string;
  readonly affordable: boolean;
  /** Answers as that system would. */
  verify(password: string): Promise<boolean>;
}

function readBcrypt(text: string): ImportedHash | undefined {
  const [, hasher, hash, cost] = BCRYPT.exec(text) ?? [];
  if (!hash || Number(cost) < 4) return undefined;
  return {
    kind: `bcrypt ${cost}`,
    affordable: Number(cost) <= MOST_BCRYPT_COST,
    async verify(password) {
      const bytes = Buffer.from(hasher === "bcrypt_sha256$" ? sha256(password) : password);
      // bcrypt reads no further than this.
      return (await bcrypt()).verify(bytes.subarray(0, 72), hash);
    },
  };
}

function isBase64(text: string, fewestBytes: number): boolean {
  const bytes = Buffer.from(text, "base64");
  return bytes.length >= fewestBytes && bytes.length <= 64 && bytes.toString("base64").replace(/=+$/, "") === text;
}

function readArgon2(text: string): ImportedHash | undefined {
  const [, variant, parameters = "", salt = "", digest = ""] = ARGON2.exec(text) ?? [];
  // Libraries differ in the order in which they write these.
  const cost = (name: string): number => Number(new RegExp(`${name}=(\\d+)`).exec(parameters)?.[1] ?? 0);
  const [memory, passes, threads] = [cost("m"), cost("t"), cost("p")];
  if (!isBase64(salt, 8) || !isBase64(digest, 16) || !passes || !threads || memory < 8 * threads) return undefined;
  const kind = `${variant}$m=${memory},t=${passes},p=${threads}`;
  return {
    kind,
    affordable:
      memory <= MOST_ARGON2_KIB &&
      memory * passes <= MOST_ARGON2_KIB_PASSES &&
      passes <= MOST_ARGON2_PASSES &&
      threads <= MOST_ARGON2_THREADS,
    verify: async (password) => (await argon2()).verify(`${kind}$${salt}$${digest}`, password),
  };
}

function readPbkdf2(text: string): ImportedHash | undefined {
  const [, digest = "", iterations, salt = "", key = ""] = DJANGO_PBKDF2.exec(text) ?? [];
  const expected = Buffer.from(key, "base64");
  if (expected.length !== (digest === "sha1" ? 20 : 32)) return undefined;
  return {
    kind: `pbkdf2 ${digest} ${iterations}`,
    affordable: Number(iterations) <= MOST_PBKDF2_ITERATIONS,
    verify: async (password) =>
      timingSafeEqual(expected, await promisify(pbkdf2)(password, salt, Number(iterations), expected.length, digest)),
  };
}

function readScrypt(text: string): ImportedHash | undefined {
  const [, salt, key] = BETTER_AUTH_SCRYPT.exec(text) ?? [];
  if (!salt || !key) return undefined;
  return {
    kind: "scrypt",
    affordable: true,
    verify: (password) =>
      new Promise((resolve, reject) => {
        // The salt is the digits themselves, not the bytes that they spell.
        scrypt(password.normalize("NFKC"), salt, key.length / 2, SCRYPT, (error, derived) =>
          error ? reject(error) : resolve(timingSafeEqual(derived, Buffer.from(key, "hex"))),
        );
      }),
  };
}

/**
 * WordPress trims a password, and its own forms put a backslash before each quote and backslash, which some plugins
 * do not. Both spellings are always tried, so that the time taken does not depend on whether they differ.
 */
async function matchesInWordPress(password: string, matches: (text: string) => Promise<boolean>): Promise<boolean> {
  const isKept = (character: string): boolean => !" \t\n\r\v\0".includes(character);
  const characters = [...password];
  const trimmed = characters.slice(characters.findIndex(isKept), characters.findLastIndex(isKept) + 1).join("");
  return [await matches(trimmed.replace(/['"\\]/g, "\\$&")), await matches(trimmed)].includes(true);
}

/** Since WordPress 6.8: bcrypt of a keyed digest of the password. */
function readWordPress(text: string): ImportedHash | undefined {
  const inner = text.startsWith("$wp$") ? readBcrypt(text.slice("$wp".length)) : undefined;
  if (!inner) return undefined;
  const digestOf = (password: string): string => createHmac("sha384", "wp-sha384").update(password).digest("base64");
  return {
    kind: `wordpress ${inner.kind}`,
    // Two tries take as long as one at the next cost.
    affordable: Number(text.split("$")[3]) < MOST_BCRYPT_COST,
    verify: (password) => matchesInWordPress(password, (spelling) => inner.verify(digestOf(spelling))),
  };
}

/** WordPress's hashes before 6.8. */
function readPhpass(text: string): ImportedHash | undefined {
  const [, cost, salt = "", digest = ""] = PHPASS.exec(text) ?? [];
  if (!cost) return undefined;
  const rounds = 2 ** PHPASS_DIGITS.indexOf(cost);
  async function matches(password: string): Promise<boolean> {
    const bytes = Buffer.from(password);
    // One that is too long takes its time too, or a quick refusal would shorten the wait of every other.
    const actual = await phpassDigest(bytes.subarray(0, LONGEST_PHPASS_BYTES), salt, rounds);
    return timingSafeEqual(Buffer.from(actual), Buffer.from(digest)) && bytes.length <= LONGEST_PHPASS_BYTES;
  }
  return {
    kind: `phpass ${rounds}`,
    affordable: rounds <= MOST_PHPASS_ROUNDS,
    verify: (password) => matchesInWordPress(password, matches),
  };
}

/** The import and the login both read a hash here, so a login can check every hash that was let in. */
export function readImportedHash(text: string): ImportedHash | undefined {
  if (text.length > LONGEST_HASH) return undefined;
  return (
    readBcrypt(text) ??
    readArgon2(text) ??
    readPbkdf2(text) ??
    readScrypt(text) ??
    readWordPress(text) ??
    readPhpass(text)
  );
}
