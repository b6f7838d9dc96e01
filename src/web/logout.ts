// No script can delete the session's cookie, so only the answer to a logout can.
import type { IncomingHttpHeaders } from "node:http";
import type { FastifyInstance, FastifyReply } from "fastify";
import { sessionCookie } from "../core/gate/cookie.js";
import { sessionCookies } from "../core/gate/credential.js";
import type { Refusal } from "../platform/errors.js";
import { hasSessions } from "../platform/settings/groups/sessions.js";
import type { Settings } from "../platform/settings/schema.js";
import { refusalAnswer } from "./envelope.js";
import { API_PREFIX } from "./route.js";

/** The `Set-Cookie` that deletes the cookie which a request has shown. Of two that differ, a planted one might stay. */
export function clearingCookie(settings: Settings, headers: IncomingHttpHeaders, secure: boolean): string | undefined {
  const { name, values } = sessionCookies(settings, headers.cookie, secure);
  const shown = headers.authorization === undefined && new Set(values).size === 1;
  return shown ? sessionCookie(settings, name, "", 0) : undefined;
}

/**
 * Also deletes the cookie where a logout is refused for good. Otherwise lifting a ban would log that browser in
 * again. A forged request is refused as forbidden, and deletes nothing.
 */
export function installLogout(app: FastifyInstance, settings: Settings): void {
  if (!hasSessions(settings)) return;
  function showRefusal(reply: FastifyReply, refusal: Refusal): void {
    const { headers, ctx } = reply.request;
    const final = refusal.code === "UNAUTHENTICATED" || refusal.code === "ACCOUNT_BANNED";
    const cookie = final && clearingCookie(settings, headers, ctx.secure);
    if (cookie) reply.header("set-cookie", cookie);
    reply.send(refusalAnswer(refusal).body);
  }
  app.addHook("onRoute", (route) => {
    const door = route.url === `${API_PREFIX}/auth/logout` && route.config?.door;
    if (door) route.config = { ...route.config, door: { ...door, showRefusal } };
  });
}
