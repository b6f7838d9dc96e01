import type { Context } from "../../../core/context.js";
import * as shape from "../../../platform/shapes/shape.js";
import { ADMIN, userWith } from "../../../web/guards.js";
import type { Route } from "../../../web/route.js";
import { ok, route } from "../../../web/route.js";
import {
  exportSubscribers,
  isSubscribed,
  listSubscribers,
  subscribe,
  subscriberShape,
  unsubscribe,
} from "./subscriptions.js";

const subscription = {
  path: "/me/newsletter",
  guard: userWith("newsletter:manage"),
  data: shape.named("Subscription", shape.object({ subscribed: shape.boolean })),
} as const;

export function newsletterRoutes(context: Context): Route[] {
  return [
    route({
      ...subscription,
      method: "GET",
      name: "getSubscription",
      summary: "See whether you get the newsletter",
      action: async ({ caller }) =>
        ok("Subscription retrieved", { subscribed: await isSubscribed(context, caller.userId) }),
    }),
    route({
      ...subscription,
      method: "PUT",
      name: "subscribe",
      summary: "Subscribe to the newsletter",
      async action({ caller }) {
        await subscribe(context, caller);
        return ok("Subscribed", { subscribed: true });
      },
    }),
    route({
      ...subscription,
      method: "DELETE",
      name: "unsubscribe",
      summary: "Unsubscribe from the newsletter",
      async action({ caller }) {
        await unsubscribe(context, caller.userId);
        return ok("Unsubscribed", { subscribed: false });
      },
    }),
    route({
      method: "GET",
      path: "/admin/newsletter/subscribers",
      name: "adminListSubscribers",
      summary: "List the subscribers whose email is verified",
      guard: ADMIN,
      items: subscriberShape,
      action: async ({ page }) => ok("Subscribers retrieved", await listSubscribers(context, page)),
    }),
    route({
      method: "GET",
      path: "/admin/newsletter/subscribers.csv",
      name: "adminExportSubscribers",
      summary: "Export the subscribers whose email is verified",
      guard: ADMIN,
      file: { type: "text/csv; charset=utf-8", downloadAs: "subscribers.csv" },
      action: () => exportSubscribers(context),
    }),
  ];
}
