import type { Settings } from "../../platform/settings/schema.js";
import { SECOND } from "../../platform/time.js";

type Parts = Pick<Settings, "production" | "sessionDomain" | "sessionCookie">;

/** A session's cookie under any settings. deploy/Caddyfile has the same pattern. */
const ANY_SESSION = /^[ \t]*(?:__Host-|__Secure-)?narthex(?:-[\w-]+)?=/;

export function plainName({ sessionCookie: suffix }: Parts): string {
  return suffix === null ? "narthex" : `narthex-${suffix}`;
}

/** A browser lets no other host set a `__Host-` cookie, and no page without HTTPS a `__Secure-` one. */
export function cookieName(settings: Parts, secure: boolean): string {
  if (!secure && !settings.production) return plainName(settings);
  return (settings.sessionDomain === null ? "__Host-" : "__Secure-") + plainName(settings);
}

/** A `Set-Cookie` header. */
export function sessionCookie(settings: Parts, name: string, value: string, lifetime: number): string {
  const attributes = [`Max-Age=${Math.ceil(lifetime / SECOND)}`, "Path=/", "HttpOnly", "SameSite=Lax"];
  if (settings.sessionDomain !== null) attributes.push(`Domain=${settings.sessionDomain}`);
  if (name !== plainName(settings)) attributes.push("Secure");
  return [`${name}=${value}`, ...attributes].join("; ");
}

function isBlank(code: number): boolean {
  return code === 32 || code === 9;
}

/**
 * The values of all cookies of a name, where a package would give only the first. It skips no other white space than
 * browsers do: to them, a name that starts with a no-break space has no prefix, and any subdomain may set it.
 */
export function cookiesNamed(header: string, name: string): string[] {
  const values: string[] = [];
  for (let at = header.indexOf(name); at !== -1; at = header.indexOf(name, at + name.length)) {
    let before = at - 1;
    while (isBlank(header.charCodeAt(before))) before--;
    if ((before >= 0 && header[before] !== ";") || header[at + name.length] !== "=") continue;
    const next = header.indexOf(";", at);
    let end = next === -1 ? header.length : next;
    while (isBlank(header.charCodeAt(end - 1))) end--;
    values.push(header.slice(at + name.length + 1, end));
  }
  return values;
}

/** A `Cookie` header without a session, under whatever settings that was started. */
export function withoutSession(header: string): string {
  return header
    .split(";")
    .filter((pair) => !ANY_SESSION.test(pair))
    .join(";")
    .replace(/^[ \t]+/, "");
}
