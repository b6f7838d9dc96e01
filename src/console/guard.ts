import type { FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../core/context.js";
import { checkSignIn, type SignIn, signedOut } from "../features/console-access/sign-ins.js";
import { NarthexError } from "../platform/errors.js";
import { networkOf } from "../platform/limits/address.js";
import { rateLimitError } from "../platform/limits/limiter.js";
import type { LimitName } from "../platform/limits/table.js";
import { sha256 } from "../platform/secrets.js";
import { addLimitHeaders, type Headers } from "../web/envelope.js";
import { isUnder } from "../web/guards.js";
import { CONSOLE_PREFIX, consoleUrlOf } from "./address.js";
import { readCookie } from "./cookie.js";

/** The built app, which holds no data. */
const FILES = ["/console", "/console/*", "/console/assets/:name"];
const WAYS_IN = ["/console/api/sign-in/link", "/console/api/sign-in/challenge", "/console/api/sign-in/passkey"];

const signIns = new WeakMap<FastifyRequest, SignIn>();

export function signInOf(request: FastifyRequest): SignIn {
  const signIn = signIns.get(request);
  if (!signIn) throw signedOut();
  return signIn;
}

/** SameSite alone would let in a page on a sibling subdomain, or on another port. */
function checkOrigin({ settings }: Context, request: FastifyRequest): void {
  if (request.method === "GET" || request.method === "HEAD") return;
  const url = consoleUrlOf(settings, request);
  if (request.headers.origin === url.origin) return;
  const message = `The console takes changes only from ${url}. Open it there, or correct NARTHEX_PUBLIC_URL.`;
  throw new NarthexError("FORBIDDEN", message);
}

async function count({ limiter }: Context, limit: LimitName, reply: FastifyReply): Promise<void> {
  const verdict = await limiter.take(limit, networkOf(reply.request.ctx.address));
  const headers: Headers = {};
  addLimitHeaders(headers, verdict);
  reply.headers(headers);
  if (!verdict.allowed) throw rateLimitError(verdict.wait);
}

/** Asks for a sign-in on every route under /console that is added from now on, except those named above. */
export function installConsoleGuard(app: FastifyInstance, context: Context): void {
  // The origin comes first, so that a foreign page cannot use up the attempts of the owner who visits it.
  async function admitAttempt(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    checkOrigin(context, request);
    await count(context, "console_sign_in", reply);
  }

  async function admitOwner(request: FastifyRequest, reply: FastifyReply): Promise<void> {
    const secret = readCookie(request);
    const signIn = secret ? await checkSignIn(context, context.store.read, sha256(secret)) : signedOut();
    if (signIn instanceof NarthexError) {
      await count(context, "bad_token", reply);
      throw signIn;
    }
    checkOrigin(context, request);
    signIns.set(request, signIn);
  }

  app.addHook("onRoute", (route) => {
    const reads = route.method === "GET" || route.method === "HEAD";
    if (!isUnder(CONSOLE_PREFIX, route.url) || (reads && FILES.includes(route.url))) return;
    route.onRequest = [WAYS_IN.includes(route.url) ? admitAttempt : admitOwner, route.onRequest ?? []].flat();
  });
}
