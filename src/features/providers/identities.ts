import type { Context } from "../../core/context.js";
import * as field from "../../platform/shapes/fields.js";
import type { Db } from "../../platform/storage/store.js";
import type { Code } from "./records.js";

const NOT_A_VERIFIER = new field.Fault("must have only letters, digits and - . _ ~", { code: "invalid_characters" });

/** What an app has at the end of a round trip. */
export const codeFields = {
  code: field.text({ max: 255 }),
  code_verifier: field.refine(field.text({ min: 43, max: 128 }), (text) =>
    /^[\w.~-]+$/.test(text) ? text : NOT_A_VERIFIER,
  ),
};

export const DEAD_CODE = "The code has expired or has been used, or the code_verifier is not its own.";

export function findIdentity(db: Db, { issuer, subject }: Code): Promise<{ id: number; user_id: number } | undefined> {
  return db
    .selectFrom("identities")
    .select(["id", "user_id"])
    .where((row) => row.and({ issuer, subject }))
    .executeTakeFirst();
}

/** Gives its id, or undefined if somebody has it. The unique index settles who gets an identity. */
export async function insertIdentity(
  { clock }: Pick<Context, "clock">,
  tx: Db,
  userId: number,
  { provider, issuer, subject, email }: Code,
): Promise<number | undefined> {
  const row = await tx
    .insertInto("identities")
    .values({ user_id: userId, provider, issuer, subject, email, created_at: clock() })
    .onConflict((on) => on.columns(["issuer", "subject"]).doNothing())
    .returning("id")
    .executeTakeFirst();
  return row?.id;
}

/** The email stays the one that it was linked with, by which its owner knows it. */
export async function noteUse({ clock }: Pick<Context, "clock">, tx: Db, id: number, code: Code): Promise<void> {
  await tx
    .updateTable("identities")
    .set((row) => ({ last_used_at: clock(), email: row.fn.coalesce("email", row.val(code.email)) }))
    .where("id", "=", id)
    .execute();
}
