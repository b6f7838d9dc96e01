import type { FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../core/context.js";
import { checkLink, isMove, linkSecret } from "../core/links.js";
import { hasOtherWays, listWaysIn, waysInShapes } from "../core/logins/ways-in.js";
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

/** The secret in a page's URL. */
export function secretInUrl(request: FastifyRequest): string {
  return readFields({ token: secretField }, request.query).token;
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
      shape.object(
        { email: shape.string },
        { email_verified: shape.boolean, moving: shape.yes, ...waysInShapes(context) },
      ),
    ),
    errors: ["ACCOUNT_BANNED"],
    async action({ body }) {
      const { user, address: email } = await checkLink(context, purpose, body.token);
      if (!isReset) return ok("The link works", { email, ...(isMove(user, email) && { moving: true as const }) });
      if (!hasOtherWays(context)) return ok("The link works", { email });
      const email_verified = user.email_verified_at !== null;
      return ok("The link works", { email, email_verified, ...(await listWaysIn(context, user.id)) });
    },
  });
}
