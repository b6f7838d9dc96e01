import type { Context } from "../../core/context.js";
import { confirmPassword } from "../../core/logins/confirm.js";
import { childTokenFields, createChildToken } from "../../core/tokens/issue.js";
import { listTokens } from "../../core/tokens/list.js";
import { issuedTokenShape, listedOptional, tokenShape, withoutDetails } from "../../core/tokens/token.js";
import { knownPassword } from "../../platform/passwords/passwords.js";
import { hasSessions } from "../../platform/settings/groups/sessions.js";
import * as field from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import { ok, type Route, route } from "../../web/route.js";
import { revokeOtherTokens, revokeOwnToken } from "./revoke.js";

/** What a route that revokes one token takes and gives. Not every client can send a body with DELETE. */
export const revocation = {
  query: { keep_children: field.optional(field.flag) },
  body: { keep_children: field.optional(field.flag) },
  data: shape.named("Revoked", shape.object({ revoked: shape.integer })),
};

export function meTokenRoutes(context: Context): Route[] {
  const proof = { current_password: field.optional(knownPassword) };
  return [
    route({
      method: "GET",
      path: "/me/tokens",
      name: "listTokens",
      summary: "List your live tokens",
      ability: "user",
      rescue: true,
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
      ability: "user",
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
      ability: "user",
      rescue: true,
      data: revocation.data,
      action: async ({ caller }) => ok("Tokens revoked", { revoked: await revokeOtherTokens(context, caller) }),
    }),
    route({
      method: "DELETE",
      path: "/me/tokens/:id",
      name: "revokeToken",
      summary: "Revoke one of your tokens, with its descendants",
      ability: "user",
      rescue: true,
      ...revocation,
      async action({ caller, params, query, body }) {
        const revoked = await revokeOwnToken(context, caller, params.id, query.keep_children ?? body.keep_children);
        return ok("Token revoked", { revoked });
      },
    }),
  ];
}
