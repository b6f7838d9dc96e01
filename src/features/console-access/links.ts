import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { holdPerson, lockUser } from "../../core/users/user.js";
import { NarthexError } from "../../platform/errors.js";
import { randomSecret, sha256 } from "../../platform/secrets.js";
import { formatTime, MINUTE } from "../../platform/time.js";
import { startSignIn } from "./sign-ins.js";

const LINK_LIFETIME = 10 * MINUTE;

const DEAD_LINK = { failure: "dead_link", message: "This link has expired or has been used." };

/** The secret is the link's fragment, which a browser sends to nobody, so not even a proxy can log it. */
export async function createLink(context: Context, actor: Actor, userId: number, publicUrl: string): Promise<string> {
  const secret = randomSecret();
  await context.store.write(async (tx) => {
    const user = await holdPerson(tx, userId);
    if (user.banned_at !== null) {
      throw new NarthexError("ACCOUNT_BANNED", "This user is banned. Lift the ban first, with: narthex user unban");
    }
    const now = context.clock();
    const link = { hash: sha256(secret), user_id: userId, expires_at: now + LINK_LIFETIME };
    await tx.deleteFrom("console_links").where("user_id", "=", userId).where("expires_at", "<=", now).execute();
    await tx.insertInto("console_links").values(link).execute();
    const details = { expires_at: formatTime(link.expires_at) };
    await audit(context, tx, actor, { event: "console.link_created", userId, details });
  });
  return `${publicUrl}/console/sign-in#${secret}`;
}

export function signInWithLink(context: Context, address: string, secret: string): Promise<string> {
  const hash = sha256(secret);
  return startSignIn(context, address, "link", async (tx) => {
    const link = await tx.selectFrom("console_links").selectAll().where("hash", "=", hash).executeTakeFirst();
    const user = link && (await lockUser(tx, link.user_id));
    if (!user) return DEAD_LINK;
    const used = await tx.deleteFrom("console_links").where("hash", "=", hash).returningAll().executeTakeFirst();
    return used && used.expires_at > context.clock() ? { user, passkeyId: null } : { ...DEAD_LINK, userId: user.id };
  });
}
