import { NarthexError } from "../../platform/errors.js";
import { sha256 } from "../../platform/secrets.js";
import type { TokenRow } from "../../platform/storage/schema.js";
import { formatTime } from "../../platform/time.js";
import { audit } from "../audit.js";
import type { Context } from "../context.js";
import { type Caller, holdCaller } from "../tokens/caller.js";
import { endOf } from "../tokens/expiry.js";
import { cookieValue, newSecret, sessionHash } from "../tokens/format.js";
import { kindOf } from "../tokens/kinds.js";
import { endPredecessors } from "../tokens/revoke.js";
import { isRecentLogin } from "./fresh.js";

export interface StartedSession {
  /** For the cookie. */
  readonly value: string;
  readonly lifetime: number;
}

function whyNoTrade(token: TokenRow, now: number): string | undefined {
  if (kindOf(token).isCookie) return "This is a session already.";
  if (!kindOf(token).becomesSession) return "Only the token that a login gave can become a session.";
  if (token.successor_id !== null) return "This token has been rotated, so only its successor can become a session.";
  return isRecentLogin(token, now)
    ? undefined
    : "A token can become a session for five minutes after its login. Log in again.";
}

/** Gives the caller's token a new secret, which works only as a cookie. */
export function startSession(
  context: Pick<Context, "settings" | "clock" | "store">,
  caller: Caller,
): Promise<StartedSession> {
  const { settings, clock, store } = context;
  return store.write(async (tx) => {
    const { token } = await holdCaller(context, tx, caller);
    const now = clock();
    const reason = whyNoTrade(token, now);
    if (reason) throw new NarthexError("FORBIDDEN", reason);

    await endPredecessors(context, tx, token, { actor: caller, reason: "session" });
    const secret = newSecret(settings.tokenPrefix);
    const loginEnd = endOf(settings, token.created_at, token.expires_at);
    const end = Math.min(loginEnd ?? Infinity, now + settings.sessionExpiration);
    await tx
      .updateTable("tokens")
      .set({ kind: "session", hash: sessionHash(sha256(secret)), expires_at: end, login_expires_at: loginEnd })
      .where("id", "=", token.id)
      .execute();
    const details = { token_id: token.id, name: token.name, expires_at: formatTime(end) };
    await audit(context, tx, caller, { event: "session.started", userId: token.user_id, details });
    return { value: cookieValue(token.id, secret), lifetime: end - now };
  });
}
