import type { FastifyRequest } from "fastify";
import type { Settings } from "../../platform/settings/schema.js";

// Where a page is, and where it may lead. With `PAGES`, the first of `sessionOrigins` is the public URL's.

/** What the browser asked for. No page of another origin can make a browser send either header. */
function hostsOf({ headers }: FastifyRequest): string[] {
  return [headers["x-forwarded-host"], headers.host].flatMap((host) => (host ? String(host).toLowerCase() : []));
}

/** The listed origin that the request came to. A proxy may hide the host, and then it is the public URL's. */
export function originOf({ sessionOrigins }: Settings, request: FastifyRequest): string {
  const listed = sessionOrigins ?? [];
  const { origin = "", "sec-fetch-site": site } = request.headers;
  if (site === "same-origin" && listed.includes(origin)) return origin;
  const named = hostsOf(request).flatMap((host) => listed.filter((each) => new URL(each).host === host));
  return named[0] ?? String(listed[0]);
}

/** The public URL's path, without a last slash. Other origins have the pages at `/account` itself. */
export function prefixAt({ publicUrl }: Settings, origin: string): string {
  return publicUrl?.startsWith(`${origin}/`) ? publicUrl.slice(origin.length) : "";
}

/** Whether a page of this very origin sent the form. Another listed origin's does not count. */
export function isOwnForm(settings: Settings, request: FastifyRequest): boolean {
  const { origin, "sec-fetch-site": site } = request.headers;
  if (site !== undefined && site !== "same-origin") return false;
  if (origin === undefined || origin === "null") return site !== undefined;
  const scheme = request.ctx.secure ? "https" : "http";
  return origin === originOf(settings, request) || hostsOf(request).some((host) => origin === `${scheme}://${host}`);
}

const LONGEST_RETURN = 8000;
const NOWHERE = "http://return.invalid";

/** Gives a path on this origin or a URL on a listed one, spelt so that every browser reads it as we did. */
export function safeReturn({ sessionOrigins }: Pick<Settings, "sessionOrigins">, given: unknown): string | undefined {
  if (typeof given !== "string" || given.length > LONGEST_RETURN || /\p{Cc}/u.test(given)) return undefined;
  if (/^\/(?![/\\])/.test(given)) {
    const path = new URL(given, NOWHERE).href.slice(NOWHERE.length);
    // `/.//host` has become `//host` by now.
    return path.startsWith("//") ? undefined : path;
  }
  if (!/^https?:\/\//i.test(given) || !URL.canParse(given)) return undefined;
  const { origin, username, password, href } = new URL(given);
  return sessionOrigins?.includes(origin) && !username && !password ? href : undefined;
}
