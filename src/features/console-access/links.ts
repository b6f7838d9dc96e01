import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { CONSOLE_LINK, OneTimeSecrets } from "../../core/one-time.js";
import { holdPerson, lockUser } from "../../core/users/user.js";
import { NarthexError } from "../../platform/errors.js";
import { randomSecret } from "../../platform/secrets.js";
import { formatTime, MINUTE } from "../../platform/time.js";
import { startSignIn } from "./sign-ins.js";

export const CONSOLE_LINKS = new OneTimeSecrets(CONSOLE_LINK, 10 * MINUTE);

const DEAD_LINK = { failure: "dead_link", message: "This link has expired or has been used." };

/** The secret is the link's fragment, which a browser sends to nobody, so not even a proxy can log it. */
export async function createLink(context: Context, actor: Actor, userId: number, publicUrl: string): Promise<string> {
  const secret = randomSecret();
  await context.store.write(async (tx) => {
    const user = await holdPerson(tx, userId);
    if (user.banned_at !== null) {
      throw new NarthexError("ACCOUNT_BANNED", "This user is banned. Lift the ban first, with: narthex user unban");
    }
    await CONSOLE_LINKS.save(context, tx, secret, userId, {});
    const details = { expires_at: formatTime(context.clock() + CONSOLE_LINKS.lifetime) };
    await audit(context, tx, actor, { event: "console.link_created", userId, details });
  });
  return `${publicUrl}/console/sign-in#${secret}`;
}

export function signInWithLink(context: Context, address: string, secret: string): Promise<string> {
  return startSignIn(context, address, "link", async (tx) => {
    // One that has expired is found too, so that the audit log can say whose it was.
    const link = await CONSOLE_LINKS.find({ clock: () => 0 }, tx, secret);
    const user = link && (await lockUser(tx, link.userId as number));
    if (!user) return DEAD_LINK;
    const works = (await CONSOLE_LINKS.use(tx, link)) && link.expiresAt > context.clock();
    return works ? { user, passkeyId: null } : { ...DEAD_LINK, userId: user.id };
  });
}
