import { queueMail } from "../../platform/mail/queue.js";
import type { Context } from "../context.js";
import { type Caller, holdCaller } from "../tokens/caller.js";

/** Gives the address that the link goes to, or null if nothing waits to be verified. */
export function resendVerification(context: Context, caller: Caller): Promise<string | null> {
  return context.store.write(async (tx) => {
    const { user } = await holdCaller(context, tx, caller);
    const to = user.pending_email ?? (user.email_verified_at === null ? user.email : null);
    if (to !== null) await queueMail(context, tx, { kind: "verify-email", to, userId: user.id });
    return to;
  });
}
