import { readImportedHash } from "../../../platform/passwords/imported.js";
import type { Cell } from "../source/source.js";

export type HashFault = "no_password" | "unknown_hash" | "costly_hash";

/** Why a password hash cannot be kept. */
export function hashFault(text: Cell): HashFault | undefined {
  // Django marks an account without a password by this character.
  if (!text || text.startsWith("!")) return "no_password";
  const hash = readImportedHash(text);
  if (!hash) return "unknown_hash";
  return hash.affordable ? undefined : "costly_hash";
}
