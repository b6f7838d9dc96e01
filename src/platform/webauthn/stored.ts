import { NarthexError } from "../errors.js";
import { sha256 } from "../secrets.js";
import type { UserRow } from "../storage/schema.js";
import type { Db } from "../storage/store.js";
import type { Credential } from "./verify.js";

/** A passkey opens the console or logs a user in, and never both. */
type Table = "console_passkeys" | "user_passkeys";

/**
 * An authenticator keeps one passkey for a domain and handle. So user 1 of two servers on localhost must differ,
 * and so must an owner's passkeys for the console and for the app. Stored passkeys depend on the exact text.
 */
export function userHandle(table: Table, { id, created_at }: Pick<UserRow, "id" | "created_at">): string {
  const text = `${table === "user_passkeys" ? "user:" : ""}${id}:${created_at}`;
  return Buffer.from(sha256(text), "hex").toString("base64url");
}

export function findPasskey(db: Db, table: Table, credentialId: string) {
  return db.selectFrom(table).selectAll().where("credential_id", "=", credentialId).executeTakeFirst();
}

/** Gives its id. */
export async function insertPasskey(
  tx: Db,
  table: Table,
  passkey: Credential & { user_id: number; name: string; created_at: number },
): Promise<number> {
  const other = table === "user_passkeys" ? "console_passkeys" : "user_passkeys";
  const insert = tx.insertInto(table).values(passkey);
  const added = (await findPasskey(tx, other, passkey.credential_id))
    ? undefined
    : await insert
        .onConflict((on) => on.column("credential_id").doNothing())
        .returning("id")
        .executeTakeFirst();
  if (!added) throw new NarthexError("CONFLICT", "This passkey has been added already.");
  return added.id;
}

/**
 * Call it under the user's lock. Gives false if the passkey has been removed, or a copy of it used, since it was read.
 * A count stays 0 where the authenticator keeps none.
 */
export async function advanceCounter(tx: Db, table: Table, id: number, counter: number): Promise<boolean> {
  const held = await tx
    .updateTable(table)
    .set({ counter })
    .where("id", "=", id)
    .where("counter", "<", Math.max(counter, 1))
    .returning("id")
    .executeTakeFirst();
  return held !== undefined;
}

export async function noteUse(tx: Db, table: Table, id: number, now: number): Promise<void> {
  await tx.updateTable(table).set({ last_used_at: now }).where("id", "=", id).execute();
}
