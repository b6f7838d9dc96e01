// Routes that a person opens in a browser. They answer with a redirect or a page, and never with the envelope's data.
import type { FastifyInstance, FastifyReply } from "fastify";
import { showLoginRefusal } from "../features/providers/pages.js";
import type { Refusal } from "../platform/errors.js";
import type { Settings } from "../platform/settings/schema.js";
import { refusalAnswer } from "./envelope.js";
import { openPage, type Page } from "./pages/page.js";

export type Navigation =
  { readonly location: string; readonly cookie?: string | undefined } | { readonly show: (page: Page) => void };

export async function navigate(settings: Settings, reply: FastifyReply, next: Navigation): Promise<void> {
  if ("show" in next) return next.show(await openPage(settings, reply));
  if (next.cookie) reply.header("set-cookie", next.cookie);
  reply.code(302).headers({ location: next.location, "referrer-policy": "no-referrer" }).send();
}

/** Shows their refusals, the gate's too, as a page to a browser. No other origin's script may read them. */
export function installNavigation(app: FastifyInstance, settings: Settings): void {
  function showRefusal(reply: FastifyReply, refusal: Refusal): void {
    if (reply.request.headers.accept?.includes("text/html")) showLoginRefusal(settings, reply, refusal);
    else reply.send(refusalAnswer(refusal).body);
  }
  app.addHook("onRoute", (route) => {
    const { door, navigation } = route.config ?? {};
    if (door && navigation) route.config = { ...route.config, door: { ...door, cors: false, showRefusal } };
  });
}

declare module "fastify" {
  interface FastifyContextConfig {
    navigation?: boolean;
  }
}
