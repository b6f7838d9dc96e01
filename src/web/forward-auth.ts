import { METHODS } from "node:http";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../core/context.js";
import type { Guard } from "../core/gate/admit.js";
import { withoutSession } from "../core/gate/cookie.js";
import { credentialOf } from "../core/gate/credential.js";
import { orgIdOf } from "../core/gate/reach.js";
import type { Credential } from "../core/tokens/format.js";
import type { Refusal } from "../platform/errors.js";
import { hasOrgs } from "../platform/settings/groups/orgs.js";
import { refusalAnswer } from "./envelope.js";
import { locationOf, pageFor } from "./leading.js";
import { NOT_FOUND, refuse } from "./refuse.js";

/**
 * Asks for the request's other cookies, for a proxy that can replace a header but not edit one. No script can send a
 * name that starts with Sec-, so none can read a page's HttpOnly cookies this way.
 */
const FILTER_COOKIES = "sec-narthex-filter-cookies";

/** Asks for a redirect in place of `X-Auth-Location`, for a proxy that hands a refusal to the client as it is. */
const REDIRECT = "sec-narthex-redirect";

/** Also encodes the comma and the space, so that an imported ability such as "a,admin" cannot be read as two. */
function headerValue(text: string): string {
  // Most need nothing, and finding that out is quicker than replacing.
  return /^[!-$&-+\--~]*$/.test(text) ? text : text.replace(/[^!-~]|[%,]/gu, encodeURIComponent);
}

function abilitiesOf(params: unknown): string[] {
  return (params as { "*"?: string })["*"]?.split(",").map((ability) => ability.trim()) ?? [];
}

/** nginx never reads the body of an auth answer, so a header repeats it, in ASCII. */
function sendRefusal(reply: FastifyReply, refusal: Refusal): void {
  const { body } = refusalAnswer(refusal);
  const ascii = body.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  reply.header("x-auth-error", ascii).send(body);
}

/** Only the proxy knows the original request's method, and a forged write must not pass for a link. */
function methodOf({ headers, ctx }: FastifyRequest): string {
  return String((ctx.proxied && headers["x-forwarded-method"]) || "");
}

/** Answers a proxy that asks whether a request may pass. */
export function mountForwardAuth(app: FastifyInstance, { settings, log }: Pick<Context, "settings" | "log">): void {
  function credential(request: FastifyRequest): Credential {
    const { headers, ctx } = request;
    const method = methodOf(request);
    return method ? credentialOf(settings, headers, method, ctx.secure) : headers.authorization;
  }

  /** Without the method no cookie is read, and no page is named either: a login would not help. */
  function showRefusal(reply: FastifyReply, refusal: Refusal): void {
    const { headers } = reply.request;
    const visit = { method: methodOf(reply.request), headers, url: headers["x-forwarded-uri"]?.toString() };
    const page = settings.pages ? pageFor(refusal, visit) : undefined;
    const location = page && locationOf(settings, headers, page);
    if (location) reply.header("x-auth-location", location);
    if (location && headers[REDIRECT]) reply.code(302).header("location", location);
    sendRefusal(reply, refusal);
  }

  function guard({ params, headers }: FastifyRequest): Guard {
    // While organisations are off, a header of this name is the service's own.
    const named = hasOrgs(settings) ? headers["x-org-id"] : undefined;
    return { abilities: abilitiesOf(params), limit: null, org: named === undefined ? undefined : orgIdOf(named) };
  }

  function answer(request: FastifyRequest, reply: FastifyReply): void {
    const { auth } = request.ctx;
    // An empty name is a proxy's unset variable, and must not turn into "any token will do".
    if (!auth || abilitiesOf(request.params).includes("")) {
      refuse(log, reply, NOT_FOUND);
      return;
    }
    reply.headers({
      "x-auth-user-id": auth.user.id,
      // Anybody can register any address, so an upstream must not see one that is unverified.
      "x-auth-user-email": auth.user.email_verified ? headerValue(auth.user.email) : "",
      "x-auth-external-id": headerValue(auth.user.external_id ?? ""),
      "x-auth-abilities": auth.token.abilities.map(headerValue).join(","),
      // Even when empty, so that a proxy always has something to put in place of a client's own.
      "x-auth-org-id": auth.org?.id ?? "",
      "x-auth-org-role": auth.org?.role ?? "",
    });
    const { cookie, [FILTER_COOKIES]: filter } = request.headers;
    const others = filter && cookie && withoutSession(cookie);
    if (others) reply.header("cookie", others);
    reply.send();
  }

  for (const method of METHODS) if (!app.supportedMethods.includes(method)) app.addHttpMethod(method);
  for (const url of ["/forward-auth", "/forward-auth/*"]) {
    // It answers from a hook, before any body would be read.
    app.all(url, { config: { door: { guard, credential, cors: true, showRefusal } }, onRequest: answer }, answer);
  }
}
