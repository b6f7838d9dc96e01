import type { FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../core/context.js";
import { deadLink, findLink, linkSecret } from "../core/links.js";
import { hasOtherWays, listWaysIn, waysInShapes } from "../core/logins/ways-in.js";
import { getUser } from "../core/users/list.js";
import type { Field } from "../platform/shapes/fields.js";
import { optional, readFields } from "../platform/shapes/fields.js";
import * as shape from "../platform/shapes/shape.js";
import type { LinkPurpose } from "../platform/storage/schema.js";
import { html } from "../platform/texts/html.js";
import { PUBLIC } from "./guards.js";
import type { Page } from "./pages/page.js";
import type { Route } from "./route.js";
import { ok, route } from "./route.js";

// What the routes and pages of mailed links share. Opening a link only shows a form, because mail scanners open links too.

/** A missing or mangled secret is a dead link too, to the person who opened it. */
export const secretField: Field<string> = {
  ...optional(linkSecret),
  read: (value) => (typeof value === "string" ? value : ""),
};

export function showDone({ texts, send }: Page, what: "email-verified" | "password-changed"): FastifyReply {
  return send(texts.text(`page.${what}.title`), html`<p>${texts.text(`page.${what}.text`)}</p>`);
}

/** The link in a page's URL. Throws if it is dead. */
export async function openLink(
  context: Context,
  purpose: LinkPurpose,
  request: FastifyRequest,
): Promise<{ token: string; address: string; user_id: number }> {
  const { token } = readFields({ token: secretField }, request.query);
  const link = await findLink(context, purpose, token);
  if (!link) throw deadLink();
  return { token, ...link };
}

/** Lets the owner's own page do what ours does on opening: name the address, or say that the link is dead. */
export function checkLinkRoute(context: Context, purpose: LinkPurpose): Route {
  const isReset = purpose === "reset-password";
  return route({
    method: "POST",
    path: `/auth/${purpose}/check`,
    name: isReset ? "checkResetLink" : "checkVerifyLink",
    summary: `Check the token from a mailed ${isReset ? "reset" : "verification"} link, without using it up`,
    guard: PUBLIC,
    body: { token: linkSecret },
    data: shape.named(
      "Link",
      shape.object({ email: shape.string }, { email_verified: shape.boolean, ...waysInShapes(context) }),
    ),
    async action({ body }) {
      const link = await findLink(context, purpose, body.token);
      if (!link) throw deadLink();
      if (!isReset || !hasOtherWays(context)) return ok("The link works", { email: link.address });
      const { email_verified } = await getUser(context, link.user_id);
      return ok("The link works", {
        email: link.address,
        email_verified,
        ...(await listWaysIn(context, link.user_id)),
      });
    },
  });
}
