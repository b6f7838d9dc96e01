import type { FastifyReply } from "fastify";
import type { Context } from "../../core/context.js";
import { clearingCookie } from "../../core/gate/credential.js";
import { hasExpired, keysOf } from "../../core/keys/stored.js";
import { confirmPassword } from "../../core/logins/confirm.js";
import type { PresentedToken } from "../../core/tokens/format.js";
import { parseAuthorization } from "../../core/tokens/format.js";
import { childTokenFields, createChildToken } from "../../core/tokens/issue.js";
import { listTokens } from "../../core/tokens/list.js";
import { LONGEST_GRACE, rotateOwnToken } from "../../core/tokens/rotate.js";
import {
  issuedTokenShape,
  listedOptional,
  revocationShapes,
  tokenShape,
  withoutDetails,
} from "../../core/tokens/token.js";
import type { Refusal } from "../../platform/errors.js";
import { NarthexError } from "../../platform/errors.js";
import { knownPassword } from "../../platform/passwords/passwords.js";
import { hasKeys } from "../../platform/settings/groups/access.js";
import { hasSessions } from "../../platform/settings/groups/sessions.js";
import * as field from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import { nothing } from "../../platform/shapes/shape.js";
import { SECOND } from "../../platform/time.js";
import { refusalAnswer } from "../../web/envelope.js";
import type { Feature } from "../../web/feature.js";
import { anyToken, USER, USER_AGAINST_THIEVES } from "../../web/guards.js";
import { ok, type Route, route } from "../../web/route.js";
import { logout, revokeOtherTokens, revokeOwnToken } from "./revoke.js";

/**
 * No script can delete a session's cookie, so a logout that is refused for good deletes it too. Otherwise lifting a
 * ban would log that browser in again. A forged request is refused as forbidden, and deletes nothing.
 */
function refuseLogout({ settings }: Context, reply: FastifyReply, refusal: Refusal): void {
  const { headers, ctx } = reply.request;
  const final = refusal.code === "UNAUTHENTICATED" || refusal.code === "ACCOUNT_BANNED";
  const cookie = final && hasSessions(settings) && clearingCookie(settings, headers, ctx.secure);
  if (cookie) reply.header("set-cookie", cookie);
  reply.send(refusalAnswer(refusal).body);
}

const revokedBesideKeys = shape.object(revocationShapes.data.properties, { keys_left: shape.integer });

function routes(context: Context): Route[] {
  const proof = { current_password: field.optional(knownPassword) };
  return [
    route({
      method: "POST",
      path: "/auth/logout",
      name: "logout",
      summary: "End the calling token, but not its children",
      // A token can do this only once, and nobody else may use up its chance to.
      guard: { ...anyToken(null), isFree: true },
      data: nothing,
      errors: hasSessions(context.settings) ? ["FORBIDDEN"] : [],
      showRefusal: (reply, refusal) => refuseLogout(context, reply, refusal),
      async action({ caller, headers, secure }) {
        await logout(context, caller);
        return { ...ok("Logged out successfully"), cookie: clearingCookie(context.settings, headers, secure) };
      },
    }),
    route({
      method: "POST",
      path: "/auth/rotate",
      name: "rotateToken",
      summary: "Replace the calling token, which works on for the grace time",
      guard: anyToken("public"),
      body: { grace_seconds: field.optional(field.integer({ min: 0, max: LONGEST_GRACE / SECOND })) },
      data: issuedTokenShape,
      errors: ["FORBIDDEN", "CONFLICT"],
      async action({ caller, authorization, headers, body: { grace_seconds = 60 } }) {
        if (caller.session) throw new NarthexError("FORBIDDEN", "A session cannot rotate. Log in again for a new one.");
        const { secret } = parseAuthorization(authorization) as PresentedToken;
        return ok(
          "Token rotated",
          await rotateOwnToken(context, caller, secret, grace_seconds * SECOND, headers["user-agent"]),
        );
      },
    }),
    route({
      method: "GET",
      path: "/me/tokens",
      name: "listTokens",
      summary: "List your live tokens",
      guard: USER_AGAINST_THIEVES,
      items: shape.named(
        "OwnToken",
        shape.object({ ...tokenShape.properties, current: shape.boolean }, listedOptional),
      ),
      async action({ caller, page }) {
        const tokens = await listTokens(context, { userId: caller.userId, withoutAdmin: true }, page);
        const items = tokens.items.map((token) => ({ ...withoutDetails(token), current: token.id === caller.tokenId }));
        return ok("Tokens retrieved", { ...tokens, items });
      },
    }),
    route({
      method: "POST",
      path: "/me/tokens",
      name: "createToken",
      summary: "Create a token, as a child of the calling one",
      guard: USER,
      body: { ...childTokenFields(context), ...((hasSessions(context.settings) ? proof : {}) as typeof proof) },
      status: 201,
      data: issuedTokenShape,
      errors: ["CONFLICT"],
      async action({ caller, headers, body: { current_password, ...asked } }) {
        const confirmed =
          caller.session && current_password ? await confirmPassword(context, caller, current_password) : undefined;
        const token = await createChildToken(context, caller, asked, { userAgent: headers["user-agent"], confirmed });
        return ok("Token created. It is shown only this once", token);
      },
    }),
    route({
      method: "DELETE",
      path: "/me/tokens",
      name: "revokeOtherTokens",
      summary: "Revoke all of your tokens but the calling one",
      guard: USER_AGAINST_THIEVES,
      data: hasKeys(context.settings) ? revokedBesideKeys : revocationShapes.data,
      async action({ caller }) {
        const revoked = await revokeOtherTokens(context, caller);
        if (!hasKeys(context.settings)) return ok("Tokens revoked", { revoked });
        const keys = await keysOf(context.store.read, caller.userId);
        return ok("Tokens revoked", { revoked, keys_left: keys.filter((key) => !hasExpired(context, key)).length });
      },
    }),
    route({
      method: "DELETE",
      path: "/me/tokens/:id",
      name: "revokeToken",
      summary: "Revoke one of your tokens, with its descendants",
      guard: USER_AGAINST_THIEVES,
      ...revocationShapes,
      async action({ caller, params, query, body }) {
        const revoked = await revokeOwnToken(context, caller, params.id, query.keep_children ?? body.keep_children);
        return ok("Token revoked", { revoked });
      },
    }),
  ];
}

export const tokens: Feature = {
  routes,
  screens: { paths: ["/account/devices"], load: () => import("./devices.js") },
};
