import { type Kit, ok, type Route, route, shape } from "../../../kit.js";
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
  ability: "newsletter:manage",
  data: shape.named("Subscription", shape.object({ subscribed: shape.boolean })),
} as const;

export function newsletterRoutes(kit: Kit): Route[] {
  return [
    route({
      ...subscription,
      method: "GET",
      name: "getSubscription",
      summary: "See whether you get the newsletter",
      action: async ({ caller }) =>
        ok("Subscription retrieved", { subscribed: await isSubscribed(kit, caller.userId) }),
    }),
    route({
      ...subscription,
      method: "PUT",
      name: "subscribe",
      summary: "Subscribe to the newsletter",
      async action({ caller }) {
        await subscribe(kit, caller);
        return ok("Subscribed", { subscribed: true });
      },
    }),
    route({
      ...subscription,
      method: "DELETE",
      name: "unsubscribe",
      summary: "Unsubscribe from the newsletter",
      async action({ caller }) {
        await unsubscribe(kit, caller.userId);
        return ok("Unsubscribed", { subscribed: false });
      },
    }),
    route({
      method: "GET",
      path: "/admin/newsletter/subscribers",
      name: "adminListSubscribers",
      summary: "List the subscribers whose email is verified",
      items: subscriberShape,
      action: async ({ page }) => ok("Subscribers retrieved", await listSubscribers(kit, page)),
    }),
    route({
      method: "GET",
      path: "/admin/newsletter/subscribers.csv",
      name: "adminExportSubscribers",
      summary: "Export the subscribers whose email is verified",
      file: { type: "text/csv; charset=utf-8", downloadAs: "subscribers.csv" },
      action: () => exportSubscribers(kit),
    }),
  ];
}
