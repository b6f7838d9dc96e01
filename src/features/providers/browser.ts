// Binds a login to the browser that began it, with a cookie on the callback's host.
import type { IncomingHttpHeaders } from "node:http";
import { cookiesNamed } from "../../core/gate/cookie.js";
import { SECOND } from "../../platform/time.js";
import { ATTEMPT_LIFETIME } from "./records.js";

/** The prefix keeps any other host, a subdomain too, from planting a cookie that it knows. */
function nameAt(publicUrl: string): string {
  return publicUrl.startsWith("https:") ? "__Host-narthex_login" : "narthex_login";
}

export function readBrowser(publicUrl: string, { cookie = "" }: IncomingHttpHeaders): string | undefined {
  return cookiesNamed(cookie, nameAt(publicUrl)).find((value) => /^[\w-]{43}$/.test(value));
}

/** Lax, because the browser comes back from the provider's site. */
export function browserCookie(publicUrl: string, secret: string): string {
  const secure = publicUrl.startsWith("https:") ? "; Secure" : "";
  return `${nameAt(publicUrl)}=${secret}; Max-Age=${ATTEMPT_LIFETIME / SECOND}; Path=/; HttpOnly; SameSite=Lax${secure}`;
}

/** Nothing is trusted for this: a wrong answer only costs a redirect, or the sender's own login. */
export function isAt(publicUrl: string, headers: IncomingHttpHeaders): boolean {
  const named = [headers.host, headers["x-forwarded-host"] ?? headers.host];
  return named.every((host) => String(host).toLowerCase() === new URL(publicUrl).host);
}
