import type { Settings } from "../../platform/settings/schema.js";
import { SECOND } from "../../platform/time.js";

type Parts = Pick<Settings, "production" | "sessionDomain">;

export const PLAIN_NAME = "narthex";
const HOST_NAME = "__Host-narthex";
const DOMAIN_NAME = "__Secure-narthex";

/** A browser lets no other host set a `__Host-` cookie, and no page without HTTPS a `__Secure-` one. */
export function cookieName({ production, sessionDomain }: Parts, secure: boolean): string {
  if (!secure && !production) return PLAIN_NAME;
  return sessionDomain === null ? HOST_NAME : DOMAIN_NAME;
}

/** A `Set-Cookie` header. */
export function sessionCookie(settings: Parts, name: string, value: string, lifetime: number): string {
  const attributes = [`Max-Age=${Math.ceil(lifetime / SECOND)}`, "Path=/", "HttpOnly", "SameSite=Lax"];
  if (settings.sessionDomain !== null) attributes.push(`Domain=${settings.sessionDomain}`);
  if (name !== PLAIN_NAME) attributes.push("Secure");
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
  const isOurs = (pair: string): boolean =>
    [PLAIN_NAME, HOST_NAME, DOMAIN_NAME].some((name) => cookiesNamed(pair, name).length > 0);
  return header
    .split(";")
    .filter((pair) => !isOurs(pair))
    .join(";")
    .replace(/^[ \t]+/, "");
}
