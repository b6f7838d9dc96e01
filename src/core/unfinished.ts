import { emailKey } from "../platform/shapes/email.js";
import type { UserRow } from "../platform/storage/schema.js";
import type { Db } from "../platform/storage/store.js";
import type { Context } from "./context.js";
import { LINKS } from "./links.js";
import { cancelSecrets, LOGIN_PURPOSES } from "./one-time.js";

// Whatever throws a thief out also cancels what they began, or they could finish it from outside.

type Parts = Pick<Context, "clock" | "features">;

/** Calls off a locked user's move to another email, with its links and the mail that waits to carry one. */
export async function cancelMove(context: Parts, tx: Db, user: UserRow): Promise<void> {
  const links = LINKS["verify-email"];
  for (const link of await links.of(context, tx, user.id)) {
    if (emailKey(link.payload.address) !== user.email_key) await links.use(tx, link);
  }
  await tx
    .deleteFrom("mail_queue")
    .where("body", "is", null)
    .where("user_id", "=", user.id)
    .where("address_key", "!=", user.email_key)
    .execute();
  await tx.updateTable("users").set({ pending_email: null }).where("id", "=", user.id).execute();
}

/**
 * Cancels all that is under way in a locked user's account, except the links that go to their present address. Logins
 * go on too, or a thief could spoil each of the real user's by revoking tokens.
 */
export async function cancelUnfinished(context: Parts, tx: Db, user: UserRow): Promise<void> {
  await cancelSecrets(tx, user.id, [...Object.keys(LINKS), ...LOGIN_PURPOSES]);
  await cancelMove(context, tx, user);
  for (const feature of context.features) await feature.cancelUnfinished?.(tx, user);
}

/** As `cancelUnfinished`, and those links too, since the password or the mailbox has changed hands. */
export async function cancelPending(context: Parts, tx: Db, user: UserRow): Promise<void> {
  await cancelSecrets(tx, user.id);
  await tx
    .deleteFrom("mail_queue")
    .where("body", "is", null)
    .where("address_key", "=", user.email_key)
    // Somebody else sent that, and it opens no account.
    .where("kind", "!=", "invitation")
    .execute();
  await cancelUnfinished(context, tx, user);
}
