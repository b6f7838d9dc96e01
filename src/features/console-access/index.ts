import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { liveAt } from "../../core/tokens/expiry.js";
import { holdUser } from "../../core/users/user.js";
import { NarthexError } from "../../platform/errors.js";
import type { Db } from "../../platform/storage/store.js";
import type { Feature } from "../../web/feature.js";
import { deletePasskeys } from "./passkeys.js";

/** An admin token, or any way into the console. */
async function holdsAdminAccess({ settings, clock }: Context, tx: Db, userId: number): Promise<boolean> {
  const now = clock();
  const held = await tx
    .selectFrom("tokens")
    .select("user_id")
    .where("user_id", "=", userId)
    .where("is_admin", "=", 1)
    .where(liveAt(settings, now))
    .unionAll([
      tx.selectFrom("console_passkeys").select("user_id").where("user_id", "=", userId),
      tx.selectFrom("console_sign_ins").select("user_id").where("user_id", "=", userId).where("expires_at", ">", now),
      tx.selectFrom("console_links").select("user_id").where("user_id", "=", userId).where("expires_at", ">", now),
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
    async function end(table: "console_sign_ins" | "console_links"): Promise<number> {
      const ended = await tx.deleteFrom(table).where("user_id", "=", userId).returning("expires_at").execute();
      return ended.filter((row) => row.expires_at > context.clock()).length;
    }

    await holdUser(tx, userId);
    const details = {
      sign_ins: await end("console_sign_ins"),
      links: await end("console_links"),
      passkeys: await deletePasskeys(context, tx, actor, userId),
    };
    await audit(context, tx, actor, { event: "console.access_revoked", userId, details });
    return details;
  });
}

/** The emails of all who have a passkey, a sign-in or an unused link. */
export async function accessHolders({ clock, store: { read } }: Context): Promise<string[]> {
  const live = (table: "console_sign_ins" | "console_links") =>
    read.selectFrom(table).select("user_id").where("expires_at", ">", clock());
  const ids = read
    .selectFrom("console_passkeys")
    .select("user_id")
    .union(live("console_sign_ins"))
    .union(live("console_links"));
  const users = await read.selectFrom("users").select("email").where("id", "in", ids).orderBy("id").execute();
  return users.map((user) => user.email);
}

export const consoleAccess: Feature = {
  /** A stolen password must not take admin access away with the account. */
  async beforeDelete(context, tx, user) {
    if (!(await holdsAdminAccess(context, tx, user.id))) return;
    throw new NarthexError("CONFLICT", "This account holds admin access, which must first be revoked on the server.");
  },
};
