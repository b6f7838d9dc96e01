import { hash, verify } from "@node-rs/argon2";
import { Fault, type Field, optional, refine, text } from "../shapes/fields.js";
import { queueHash } from "./hash-queue.js";

/** Marks a hash that PHP made, of the bytes as they were typed. */
export const IMPORTED_HASH = "php:";

const ARGON2ID = { memoryCost: 19 * 1024, timeCost: 2, parallelism: 1 };

/** Has our costs, and matches no password. */
const DUMMY_HASH = `$argon2id$v=19$m=${ARGON2ID.memoryCost},t=${ARGON2ID.timeCost},p=1$${"A".repeat(22)}$${"A".repeat(43)}`;

export const newPassword: Field<string> = text({ min: 8, max: 256, trim: false });

/** An existing password was chosen under other rules, perhaps. */
export const knownPassword: Field<string> = text({ max: 4096, trim: false });

/** May stand beside a field named `password`, and must then match it. */
export const repeatedPassword: Field<string | undefined> = optional(
  refine(text({ min: 0, max: 4096, trim: false }), (repeated, { input: { password } }) =>
    typeof password === "string" && repeated.normalize("NFC") === password.normalize("NFC")
      ? repeated
      : new Fault("must match the password"),
  ),
);

export function hashPassword(password: string): Promise<string> {
  return queueHash(() => hash(password.normalize("NFC"), ARGON2ID));
}

async function verifyImported(phpHash: string, password: string): Promise<boolean> {
  if (phpHash.startsWith("$argon2")) return verify(phpHash, password);
  const bcrypt = await import("@node-rs/bcrypt");
  // PHP's bcrypt reads no further than this.
  return bcrypt.verify(Buffer.from(password).subarray(0, 72), phpHash);
}

export function verifyPassword(stored: string | null | undefined, password: string): Promise<boolean> {
  return queueHash(() =>
    stored?.startsWith(IMPORTED_HASH)
      ? verifyImported(stored.slice(IMPORTED_HASH.length), password)
      : // Verify a dummy hash, so an unknown email takes as long as a wrong password.
        verify(stored ?? DUMMY_HASH, password.normalize("NFC")),
  );
}
