import { hash } from "node:crypto";
import { setImmediate as nextTurn } from "node:timers/promises";

// phpass's portable hash is MD5 many times over. Node has no MD5 on its thread pool, so this runs on the main thread.

export const PHPASS_DIGITS = "./0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

/** phpass matches no longer password. */
export const LONGEST_PHPASS_BYTES = 4096;

/** Under a millisecond with the longest password. Between two turns, the server answers other requests. */
const ROUNDS_IN_A_TURN = 64;

/** Six bits to a digit, starting from the lowest bit of the first byte. */
function encode(digest: Buffer): string {
  const bits = BigInt(`0x${Buffer.from(digest).reverse().toString("hex")}`);
  return Array.from({ length: 22 }, (_, place) => PHPASS_DIGITS[Number((bits >> BigInt(6 * place)) & 63n)]).join("");
}

/** The last 22 characters of a hash. */
export async function phpassDigest(password: Buffer, salt: string, rounds: number): Promise<string> {
  // Each round writes its digest over the last. Thousands of hash objects or buffers would cause long collections.
  const input = Buffer.concat([hash("md5", Buffer.concat([Buffer.from(salt), password]), "buffer"), password]);
  for (let round = 0; round < rounds; round++) {
    if (round % ROUNDS_IN_A_TURN === 0) await nextTurn();
    input.write(hash("md5", input, "binary"), "binary");
  }
  return encode(input.subarray(0, 16));
}
