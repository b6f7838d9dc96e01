import type { AddressInfo } from "node:net";
import { parse, serialize } from "cookie";
import type { FastifyContextConfig, FastifyInstance, FastifyReply, FastifyRequest } from "fastify";
import type { Context } from "../core/context.js";
import { checkSignIn, SIGN_IN_LIFETIME, type SignIn, signedOut } from "../features/console-access/sign-ins.js";
import { NarthexError, SetupError } from "../platform/errors.js";
import { networkOf } from "../platform/limits/address.js";
import { rateLimitError } from "../platform/limits/limiter.js";
import type { LimitName } from "../platform/limits/table.js";
import { sha256 } from "../platform/secrets.js";
import { publicUrlOf, type Settings } from "../platform/settings/schema.js";
import { SECOND } from "../platform/time.js";
import { addLimitHeaders, type Headers } from "../web/envelope.js";
import { isUnder, UNCOUNTED } from "../web/guards.js";

/**
 * Who may call a route under /console. `anybody` is for the built app, which holds no data, and `signing-in` for the
 * steps that lead to a sign-in.
 */
export type Access = "owner" | "signing-in" | "anybody";

declare module "fastify" {
  interface FastifyContextConfig {
    consoleAccess?: Access;
  }
}

/** A route's `config`. The gate counts nothing, because the console's own guard does. */
export function openTo(consoleAccess: Access): FastifyContextConfig {
  return { door: { guard: UNCOUNTED }, consoleAccess };
}

export const CONSOLE_PREFIX = "/console";

/** Where owners reach the console. The request only leads to the port, which the system picks when it is set to 0. */
export function consoleUrlOf(settings: Settings, { server: app }: FastifyRequest): URL {
  const port = settings.port || ((app.server.address() as AddressInfo | null)?.port ?? 0);
  return new URL(publicUrlOf({ ...settings, port }) + CONSOLE_PREFIX);
}

const COOKIE = "narthex_console";

function readCookie({ headers }: FastifyRequest): string | undefined {
  return parse(headers.cookie ?? "")[COOKIE];
}

/** Null deletes the cookie. Its path keeps it from the API, and from whatever else shares the host. */
export function setCookie(reply: FastifyReply, consoleUrl: URL, secret: string | null): void {
  reply.header(
    "set-cookie",
    serialize(COOKIE, secret ?? "", {
      path: consoleUrl.pathname,
      maxAge: secret === null ? 0 : SIGN_IN_LIFETIME / SECOND,
      httpOnly: true,
      sameSite: "strict",
      secure: reply.request.ctx.secure || consoleUrl.protocol === "https:",
    }),
  );
}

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

/** Guards every route under /console that is added from now on. One that declares nothing is for owners alone. */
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
    if (!isUnder(CONSOLE_PREFIX, route.url)) return;
    const access = route.config?.consoleAccess ?? "owner";
    if (access !== "anybody") {
      route.onRequest = [access === "owner" ? admitOwner : admitAttempt, route.onRequest ?? []].flat();
    } else if (route.method !== "GET" && route.method !== "HEAD") {
      throw new SetupError(`The route ${route.url} takes writes, so it cannot be open to anybody.`);
    }
  });
}
