import type { FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../core/context.js";
import { keptKinds } from "../core/keep.js";
import { checkLink, isMove, linkSecret } from "../core/links.js";
import { hasOtherWays, listWaysIn, waysInShapes } from "../core/logins/ways-in.js";
import type { DelegateKind } from "../core/tokens/delegation.js";
import { delegateKinds } from "../core/tokens/delegation.js";
import type { Field } from "../platform/shapes/fields.js";
import { optional, readFields } from "../platform/shapes/fields.js";
import * as shape from "../platform/shapes/shape.js";
import type { LinkPurpose } from "../platform/storage/schema.js";
import { type Content, html } from "../platform/texts/html.js";
import { formatTime } from "../platform/time.js";
import { PUBLIC } from "./guards.js";
import type { Page } from "./pages/page.js";
import type { Visit } from "./pages/visit.js";
import type { Route } from "./route.js";
import { ok, route } from "./route.js";

// What the routes and pages of mailed links share. Opening a link only shows a form, because mail scanners open links too.

/** A missing or mangled secret is a dead link too, to the person who opened it. */
export const secretField: Field<string> = {
  ...optional(linkSecret),
  read: (value) => (typeof value === "string" ? value : ""),
};

export function showDone(
  { texts, send }: Page,
  what: "email-verified" | "password-changed",
  more?: Content,
): FastifyReply {
  return send(texts.text(`page.${what}.title`), html`<p>${texts.text(`page.${what}.text`)}</p>${more}`);
}

/** The secret in a page's URL. */
export function secretInUrl(request: FastifyRequest): string {
  return readFields({ token: secretField }, request.query).token;
}

/** The secret of a ready page: from the form that was refused, or else from its URL. */
export function linkTokenOf(visit: Visit): string {
  return readFields({ token: secretField }, { token: visit.failure?.typed.token ?? visit.query("token") }).token;
}

const delegateShape = shape.named(
  "Keepable",
  shape.object({
    id: shape.integer,
    name: shape.string,
    made_at: shape.time,
    address: shape.nullable(shape.string),
    user_agent: shape.nullable(shape.string),
  }),
);

type Delegates = Record<DelegateKind["name"], readonly shape.TypeOf<typeof delegateShape>[]>;

function delegatesOn(context: Context): DelegateKind[] {
  return delegateKinds(context).filter((kind) => kind.isOn(context.settings));
}

function delegateShapes(context: Context): { [K in keyof Delegates]: shape.Shape<Delegates[K]> } {
  return Object.fromEntries(delegatesOn(context).map(({ name }) => [name, shape.array(delegateShape)])) as never;
}

/** The keys and apps that a reset would end, with when and where each was made or last rotated. */
async function listDelegates(context: Context, userId: number): Promise<Partial<Delegates>> {
  const lists: Partial<Delegates> = {};
  for (const kind of delegatesOn(context)) {
    const all = await kind.list(context, context.store.read, userId);
    lists[kind.name] = all.map(({ id, name, madeAt, address, userAgent }) => ({
      id,
      name,
      made_at: formatTime(madeAt),
      address,
      user_agent: userAgent,
    }));
  }
  return lists;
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
        { email_verified: shape.boolean, moving: shape.yes, ...waysInShapes(context), ...delegateShapes(context) },
      ),
    ),
    errors: ["ACCOUNT_BANNED"],
    async action({ body }) {
      const { user, address: email } = await checkLink(context, purpose, body.token);
      if (!isReset) return ok("The link works", { email, ...(isMove(user, email) && { moving: true as const }) });
      if (keptKinds(context).length === 0) return ok("The link works", { email });
      const email_verified = user.email_verified_at !== null;
      const ways = hasOtherWays(context) && (await listWaysIn(context, user.id));
      return ok("The link works", { email, email_verified, ...ways, ...(await listDelegates(context, user.id)) });
    },
  });
}
