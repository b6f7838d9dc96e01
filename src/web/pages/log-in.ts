import { cookieName, sessionCookie } from "../../core/gate/cookie.js";
import { type HalfLogin, halfLoginOf, type LoginAnswer, type LoginRequest } from "../../core/logins/finish.js";
import { freshLogin } from "../../core/logins/fresh.js";
import { startSession } from "../../core/logins/session.js";
import type { Caller } from "../../core/tokens/caller.js";
import { findTokenRow } from "../../core/tokens/find.js";
import { logOut } from "../../core/tokens/revoke.js";
import { lockUser } from "../../core/users/user.js";
import { Problem, type Redirect, redirect } from "./declare.js";
import { Memory } from "./memory.js";
import { SECOND_FACTOR_PATH } from "./paths.js";
import type { Visit } from "./visit.js";

/** Names a function in a feature's `resumes`, and what to give it. */
export interface Resumption {
  readonly name: string;
  readonly data: unknown;
}

/** The logins that wait for their second factor. */
export const HALF_LOGINS = new Memory<HalfLogin & { resume?: Resumption | undefined }>("step", { isLogin: true });

/** Logs a token out, unless it has ended already. */
export function endLogin({ context }: Visit, caller: Caller): Promise<void> {
  return context.store.write(async (tx) => {
    await lockUser(tx, caller.userId);
    const token = await findTokenRow(tx, caller.tokenId);
    if (token) await logOut(context, tx, token, caller);
  });
}

/** Where the user was asked to log in again, it must be they. */
export function otherUser({ confirming, t }: Visit, userId: number | undefined): Problem | undefined {
  if (!confirming || confirming.user.id === userId) return undefined;
  return new Problem(t("problem.not-same-user", { address: confirming.user.email }), undefined, 403);
}

/** Turns a login's token into this browser's session, and logs out the one that it had. */
export async function enter(visit: Visit, { token, user }: LoginAnswer): Promise<Redirect> {
  const { context, session } = visit;
  const { address, secure } = visit.request.ctx;
  const caller: Caller = { type: "token", userId: user.id, tokenId: Number.parseInt(token, 10), address };
  const stale = visit.confirming && (await freshLogin(context, caller.tokenId)) === undefined;
  const problem = otherUser(visit, user.id) ?? (stale && new Problem(visit.t("problem.not-fresh"), undefined, 403));
  if (problem) {
    await endLogin(visit, caller);
    throw problem;
  }
  const { value, lifetime } = await startSession(context, caller);
  if (session) await endLogin(visit, session.caller);
  await HALF_LOGINS.forget(visit);
  visit.cookies.headers.push(sessionCookie(context.settings, cookieName(context.settings, secure), value, lifetime));
  return redirect(visit.returnTo);
}

/**
 * Every login and sign-up on a page ends here: in the session's cookie and `return_to`, or at the second factor.
 * That step finishes the login by itself. A method that has more to do then, such as using up a code, gives `resume`.
 */
export async function logIn(
  visit: Visit,
  attempt: (request: LoginRequest) => Promise<LoginAnswer>,
  resume?: Resumption,
): Promise<Redirect> {
  try {
    return await enter(visit, await attempt(visit.device));
  } catch (error) {
    const half = halfLoginOf(error);
    if (!half) throw error;
    const problem = otherUser(visit, half.userId);
    if (problem) throw problem;
    await HALF_LOGINS.keep(visit, half.userId, { ...half, resume });
    return redirect(visit.step(SECOND_FACTOR_PATH));
  }
}
