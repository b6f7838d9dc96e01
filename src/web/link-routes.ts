import type { Context } from "../core/context.js";
import { deadLink, findLink, linkSecret } from "../core/links.js";
import { hasOtherWays, listKeepable, waysInShape } from "../core/logins/ways-in.js";
import * as shape from "../platform/shapes/shape.js";
import type { LinkPurpose } from "../platform/storage/schema.js";
import { ok, type Route, route } from "./route.js";

const linkShape = shape.named(
  "Link",
  shape.object({ email: shape.string }, { email_verified: shape.boolean, ...waysInShape.properties }),
);

/** Let the owner's own pages do what ours do on opening: name the address, or say that the link is dead. */
export function linkRoutes(context: Context): Route[] {
  const check = (purpose: LinkPurpose, name: string, what: string): Route =>
    route({
      method: "POST",
      path: `/auth/${purpose}/check`,
      name,
      summary: `Check the token from a mailed ${what} link, without using it up`,
      body: { token: linkSecret },
      data: linkShape,
      async action({ body }) {
        const link = await findLink(context, purpose, body.token);
        if (!link) throw deadLink();
        const canKeep = purpose === "reset-password" && hasOtherWays(context.settings);
        const ways = canKeep ? await listKeepable(context.store.read, link.user_id) : {};
        return ok("The link works", { email: link.address, ...ways });
      },
    });
  const { verifyEmailUrl, resetPasswordUrl } = context.settings;
  return [
    ...(verifyEmailUrl === null ? [] : [check("verify-email", "checkVerifyLink", "verification")]),
    ...(resetPasswordUrl === null ? [] : [check("reset-password", "checkResetLink", "reset")]),
  ];
}
