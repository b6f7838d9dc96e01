import type { FastifyRequest } from "fastify";
import type { Context } from "../../core/context.js";
import { admit } from "../../core/gate/admit.js";
import { NO_TOKEN } from "../../core/gate/check.js";
import { credentialOf, sessionCookies } from "../../core/gate/credential.js";
import { freshLogin } from "../../core/logins/fresh.js";
import { findTwoFactor } from "../../core/logins/second-factor/codes.js";
import { callerOf } from "../../core/tokens/caller.js";
import type { Refusal } from "../../platform/errors.js";
import type { TokenGuard } from "../guards.js";
import type { Session } from "./visit.js";

/** Asks the gate, with the cookie alone. Check the origin of a form before this. */
export async function admitSession(
  context: Context,
  request: FastifyRequest,
  guard: TokenGuard,
): Promise<{ session?: Session; refusal?: Refusal }> {
  const { settings, store } = context;
  const { method, ctx } = request;
  const { authorization, ...headers } = request.headers;
  if (sessionCookies(settings, headers.cookie, ctx.secure).values.length === 0) return { refusal: NO_TOKEN };
  if (method === "POST") headers["sec-fetch-site"] = "same-origin";
  const credential = credentialOf(settings, headers, method, ctx.secure);
  const { auth, refusal } = await admit(context, guard, credential, ctx.address);
  if (!auth) return { refusal: refusal ?? NO_TOKEN };

  ctx.auth = auth;
  const { user, token } = auth;
  const [row, twoFactor, fresh] = await Promise.all([
    store.read.selectFrom("users").select(["password_hash", "language"]).where("id", "=", user.id).executeTakeFirst(),
    findTwoFactor(store.read, user.id),
    freshLogin(context, token.id),
  ]);
  const session = {
    auth,
    user,
    caller: callerOf(auth, ctx.address),
    isFresh: fresh !== undefined,
    hasPassword: Boolean(row?.password_hash),
    hasTwoFactor: Boolean(twoFactor?.confirmed_at),
    language: row?.language ?? null,
  };
  return { session };
}
