import { setTimeout as sleep } from "node:timers/promises";
import { Fault, type Field, optional, refine, text } from "../shapes/fields.js";
import { SECOND } from "../time.js";
import { noteFailure, queueHash } from "./hash-queue.js";
import { readImportedHash } from "./imported.js";
import { argon2 } from "./libraries.js";

/** Marks a hash that another system made. The first such system was PHP. */
export const IMPORTED_HASH = "php:";

const ARGON2ID = { memoryCost: 19 * 1024, timeCost: 2, parallelism: 1 };

/** Has our costs, and matches no password. */
const DUMMY_HASH = `$argon2id$v=19$m=${ARGON2ID.memoryCost},t=${ARGON2ID.timeCost},p=1$${"A".repeat(22)}$${"A".repeat(43)}`;

/** One very costly hash must not hold up every refusal. */
const LONGEST_WAIT = SECOND;

export const newPassword: Field<string> = text({ min: 8, max: 256, trim: false });

/** Normalising takes time by the square of this. No password of 256 characters has more in any form. */
const MOST_MARKS = 512;

/** An existing password was chosen under other rules, perhaps. */
export const knownPassword: Field<string> = refine(text({ max: 4096, trim: false }), (password) =>
  password.match(/\p{M}+/gu)?.some((run) => [...run].length > MOST_MARKS)
    ? new Fault(`must have at most ${MOST_MARKS} combining marks in a row`, { code: "too_many", max: MOST_MARKS })
    : password,
);

/** May stand beside a field named `password`, and must then match it. */
export const repeatedPassword: Field<string | undefined> = optional(
  refine(text({ min: 0, max: 4096, trim: false }), (repeated, source) => {
    // Each through a field first, so that only text of a checked length is normalised.
    const [first, second] = [source.input.password, repeated].map((given) => {
      const password = knownPassword.read(given, source);
      return password instanceof Fault ? given : password.normalize("NFC");
    });
    return first === second ? repeated : new Fault("must match the password", { code: "mismatch", other: "password" });
  }),
);

/** `address` is the client's, if there is one. It decides the place in the queue. */
export function hashPassword(password: string, address?: string): Promise<string> {
  return queueHash(async () => (await argon2()).hash(password.normalize("NFC"), ARGON2ID), address);
}

/** How long the last check took, for each kind and cost of imported hash that this process has met. */
const importedDurations = new Map<string, number>();

async function verifyStored(stored: string, password: string): Promise<boolean> {
  if (!stored.startsWith(IMPORTED_HASH)) return (await argon2()).verify(stored, password.normalize("NFC"));
  const hash = readImportedHash(stored.slice(IMPORTED_HASH.length));
  if (!hash) throw new Error("A stored password hash is damaged.");
  const started = performance.now();
  const matches = await hash.verify(password);
  importedDurations.set(hash.kind, performance.now() - started);
  return matches;
}

export async function verifyPassword(
  stored: string | null | undefined,
  password: string,
  address?: string,
): Promise<boolean> {
  let started = 0;
  const matches = await queueHash(() => {
    started = performance.now();
    // Verify a dummy hash, so an unknown email takes as long as a wrong password.
    return verifyStored(stored ?? DUMMY_HASH, password);
  }, address);
  if (matches) return true;
  if (address !== undefined) noteFailure(address);
  // Imported hashes are slower than ours. Every refusal waits as long, or its time would tell who has an account.
  const wait = started + Math.min(Math.max(0, ...importedDurations.values()), LONGEST_WAIT) - performance.now();
  if (wait > 0) await sleep(wait);
  return false;
}
