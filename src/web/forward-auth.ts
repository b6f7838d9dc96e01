import { METHODS } from "node:http";
import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../core/context.js";
import type { Guard } from "../core/gate/admit.js";
import { withoutSession } from "../core/gate/cookie.js";
import { credentialOf } from "../core/gate/credential.js";
import type { Credential } from "../core/tokens/format.js";
import type { Refusal } from "../platform/errors.js";
import { refusalAnswer } from "./envelope.js";
import { NOT_FOUND, refuse } from "./refuse.js";

/**
 * Asks for the request's other cookies, for a proxy that can replace a header but not edit one. No script can send a
 * name that starts with Sec-, so none can read a page's HttpOnly cookies this way.
 */
const FILTER_COOKIES = "sec-narthex-filter-cookies";

/** Also encodes the comma and the space, so that an imported ability such as "a,admin" cannot be read as two. */
function headerValue(text: string): string {
  return text.replace(/[^!-~]|[%,]/gu, encodeURIComponent);
}

function abilitiesOf(params: unknown): string[] {
  return (params as { "*"?: string })["*"]?.split(",").map((ability) => ability.trim()) ?? [];
}

/** nginx never reads the body of an auth answer, so a header repeats it, in ASCII. */
function showRefusal(reply: FastifyReply, refusal: Refusal): void {
  const { body } = refusalAnswer(refusal);
  const ascii = body.replace(/[^ -~]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  reply.header("x-auth-error", ascii).send(body);
}

/** Answers a proxy that asks whether a request may pass. */
export function mountForwardAuth(app: FastifyInstance, { settings, log }: Pick<Context, "settings" | "log">): void {
  /** Only the proxy knows the original request's method, and a forged write must not pass for a link. */
  function credential({ headers, ctx }: FastifyRequest): Credential {
    const method = ctx.proxied && headers["x-forwarded-method"];
    return method ? credentialOf(settings, headers, String(method), ctx.secure) : headers.authorization;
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
    });
    const { cookie, [FILTER_COOKIES]: filter } = request.headers;
    const others = filter && cookie && withoutSession(cookie);
    if (others) reply.header("cookie", others);
    reply.send();
  }

  for (const method of METHODS) if (!app.supportedMethods.includes(method)) app.addHttpMethod(method);
  const guard = ({ params }: FastifyRequest): Guard => ({ abilities: abilitiesOf(params), limit: null });
  for (const url of ["/forward-auth", "/forward-auth/*"]) {
    // It answers from a hook, before any body would be read.
    app.all(url, { config: { door: { guard, credential, cors: true, showRefusal } }, onRequest: answer }, answer);
  }
}
