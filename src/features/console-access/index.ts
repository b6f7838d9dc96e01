import { sql } from "kysely";
import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { liveAt } from "../../core/tokens/expiry.js";
import { holdUser } from "../../core/users/user.js";
import { NarthexError } from "../../platform/errors.js";
import { deleteInBatches } from "../../platform/storage/prune.js";
import type { Db } from "../../platform/storage/store.js";
import type { Feature } from "../../web/feature.js";
import { exportConsoleAccess } from "./export.js";
import { CONSOLE_LINKS } from "./links.js";
import { deletePasskeys } from "./passkeys.js";

/** An admin token, or any way into the console. */
async function holdsAdminAccess(context: Context, tx: Db, userId: number): Promise<boolean> {
  const { settings, clock } = context;
  const now = clock();
  const held = await tx
    .selectFrom("tokens")
    .select("user_id")
    .where("user_id", "=", userId)
    .where("is_admin", "=", sql.lit(1))
    .where(liveAt(settings, now))
    .unionAll([
      tx.selectFrom("console_passkeys").select("user_id").where("user_id", "=", userId),
      tx.selectFrom("console_sign_ins").select("user_id").where("user_id", "=", userId).where("expires_at", ">", now),
      CONSOLE_LINKS.live(context, tx).select("user_id").where("user_id", "=", userId).$castTo<{ user_id: number }>(),
    ])
    .executeTakeFirst();
  return held !== undefined;
}

export interface RevokedAccess {
  readonly passkeys: number;
  readonly sign_ins: number;
  readonly links: number;
}

/** Ends every way that a user has into the console. */
export function revokeAccess(context: Context, actor: Actor, userId: number): Promise<RevokedAccess> {
  return context.store.write(async (tx) => {
    await holdUser(tx, userId);
    const signIns = await tx
      .deleteFrom("console_sign_ins")
      .where("user_id", "=", userId)
      .returning("expires_at")
      .execute();
    const links = await CONSOLE_LINKS.of(context, tx, userId);
    await CONSOLE_LINKS.cancel(tx, userId);
    const details = {
      sign_ins: signIns.filter((row) => row.expires_at > context.clock()).length,
      links: links.length,
      passkeys: await deletePasskeys(context, tx, actor, userId),
    };
    await audit(context, tx, actor, { event: "console.access_revoked", userId, details });
    return details;
  });
}

/** The emails of all who have a passkey, a sign-in or an unused link. */
export async function accessHolders(context: Context): Promise<string[]> {
  const { read } = context.store;
  const ids = CONSOLE_LINKS.live(context, read)
    .select("user_id")
    .union(read.selectFrom("console_sign_ins").select("user_id").where("expires_at", ">", context.clock()))
    .union(read.selectFrom("console_passkeys").select("user_id"));
  const users = await read.selectFrom("users").select("email").where("id", "in", ids).orderBy("id").execute();
  return users.map((user) => user.email);
}

export const consoleAccess: Feature = {
  exportOf: exportConsoleAccess,
  prune: ({ clock, store }, stopped) =>
    deleteInBatches(store, "console_sign_ins", "hash", sql`expires_at <= ${clock()}`, stopped),
  /** A stolen password must not take admin access away with the account. */
  async beforeDelete(context, tx, user) {
    if (!(await holdsAdminAccess(context, tx, user.id))) return;
    throw new NarthexError("CONFLICT", "This account holds admin access, which must first be revoked on the server.");
  },
};
