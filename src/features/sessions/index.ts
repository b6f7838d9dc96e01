import type { IncomingHttpHeaders } from "node:http";
import type { Context } from "../../core/context.js";
import { cookieName, sessionCookie } from "../../core/gate/cookie.js";
import { notListed, ORIGINS_SETTING, OTHER_SITE } from "../../core/gate/credential.js";
import { startSession } from "../../core/logins/session.js";
import { userShape } from "../../core/users/user.js";
import { NarthexError } from "../../platform/errors.js";
import { hasSessions } from "../../platform/settings/groups/sessions.js";
import type { Feature } from "../../web/feature.js";
import { anyToken } from "../../web/guards.js";
import { ok, type Route, route } from "../../web/route.js";
import { sessionFindings } from "./findings.js";

function whyNoCookie({ settings }: Context, { origin, ...headers }: IncomingHttpHeaders): string | undefined {
  if (!origin)
    return `A session starts only from a page whose origin is in ${ORIGINS_SETTING}. This request has no Origin.`;
  if (!settings.sessionOrigins?.includes(origin)) return notListed(origin);
  // The trade would use the token up, and the browser would drop what it gives.
  return headers["sec-fetch-site"] === "cross-site" ? OTHER_SITE : undefined;
}

function routes(context: Context): Route[] {
  const { settings } = context;

  return [
    route({
      method: "POST",
      path: "/auth/session",
      name: "startSession",
      summary: "Trade the token of a login in the last five minutes for a cookie",
      guard: anyToken("session_trade"),
      data: userShape,
      errors: ["FORBIDDEN"],
      async action({ auth, caller, headers, secure }) {
        const reason = whyNoCookie(context, headers);
        if (reason) throw new NarthexError("FORBIDDEN", reason);
        const { value, lifetime } = await startSession(context, caller);
        const cookie = sessionCookie(settings, cookieName(settings, secure), value, lifetime);
        return { ...ok("Session started", auth.user), cookie };
      },
    }),
  ];
}

export const sessions: Feature = { isOn: hasSessions, routes, findings: sessionFindings };
