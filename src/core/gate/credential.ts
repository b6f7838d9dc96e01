import type { IncomingHttpHeaders } from "node:http";
import type { Refusal } from "../../platform/errors.js";
import { withoutTokens } from "../../platform/secrets.js";
import { hasSessions } from "../../platform/settings/groups/sessions.js";
import type { Settings } from "../../platform/settings/schema.js";
import { CookieCredential, type Credential, parseCookieValue } from "../tokens/format.js";
import { namesBearer } from "./check.js";
import { cookieName, cookiesNamed, plainName, sessionCookie } from "./cookie.js";

export const ORIGINS_SETTING = "NARTHEX_SESSION_ORIGINS (in the library, sessionOrigins)";

export const OTHER_SITE =
  "The app is on another site than this server, so the browser keeps no cookie for it. Serve both under one domain and scheme, such as https://app.example.com and https://api.example.com, or use a bearer token.";

function unauthenticated(why: string): CookieCredential {
  return new CookieCredential(undefined, { code: "UNAUTHENTICATED", message: `Unauthenticated. ${why}` });
}

const NO_COOKIE = unauthenticated(
  `Send a token in the header Authorization: Bearer <token>, or a session's cookie, for which fetch needs credentials: "include".`,
);
const COOKIE_DROPPED = unauthenticated(OTHER_SITE);
const TWO_COOKIES = unauthenticated("The request has two session cookies that differ. Clear this site's cookies.");
const BAD_COOKIE = unauthenticated("The session has ended, or its cookie is not valid. Log in again.");

const NULL_ORIGIN =
  "The origin null may not use a session. Browsers send it from a file, a sandboxed frame, a form on a page whose referrer policy is no-referrer, and after a redirect from another origin.";

/** Names an origin that anybody may have sent. */
export function notListed(origin: string): string {
  if (origin === "null") return NULL_ORIGIN;
  return `The origin ${withoutTokens(origin).slice(0, 300)} may not use a session. If it is your app's, add it to ${ORIGINS_SETTING}.`;
}

const NO_ORIGIN: Refusal = {
  code: "FORBIDDEN",
  message: `This request names no origin, so another site may have forged it, and its session does not count. An image or a script from another origin needs crossorigin="use-credentials". A server must pass on the browser's Origin and Sec-Fetch-* headers.`,
};

/** Whether no page but the owner's can have made a browser send this, or it only opens a page. */
function isGenuine(listed: readonly string[], headers: IncomingHttpHeaders, method: string): boolean {
  const { origin } = headers;
  if (origin !== undefined && listed.includes(origin)) return true;
  if (headers["sec-fetch-site"] === "same-origin") return true;
  if (origin !== undefined || (method !== "GET" && method !== "HEAD")) return false;
  const destination = headers["sec-fetch-dest"];
  // A service worker that passes a navigation on keeps its mode, but not its destination.
  if (destination === "empty") return headers["sec-fetch-mode"] === "navigate";
  return destination === undefined || destination === "document";
}

/** The session's cookies in a request, and their name. */
export function sessionCookies(
  settings: Settings,
  header: string | undefined,
  secure: boolean,
): { name: string; values: string[] } {
  const name = cookieName(settings, true);
  const values = header === undefined ? [] : cookiesNamed(header, name);
  // A request that does not look secure may have come over HTTPS all the same, so the plain name comes second.
  if (header === undefined || values.length > 0 || cookieName(settings, secure) === name) return { name, values };
  return { name: plainName(settings), values: cookiesNamed(header, plainName(settings)) };
}

/** What a request shows: its bearer token, or else its cookie, unless another site may have forged it. */
export function credentialOf(
  settings: Settings,
  headers: IncomingHttpHeaders,
  method: string,
  secure: boolean,
): Credential {
  const { authorization, origin } = headers;
  if (namesBearer(authorization) || !hasSessions(settings)) return authorization;
  const listed = settings.sessionOrigins ?? [];
  const { values } = sessionCookies(settings, headers.cookie, secure);
  const [value] = values;
  if (value === undefined) {
    return headers["sec-fetch-site"] === "cross-site" && listed.includes(origin ?? "") ? COOKIE_DROPPED : NO_COOKIE;
  }
  if (!isGenuine(listed, headers, method)) {
    return new CookieCredential(undefined, origin ? { code: "FORBIDDEN", message: notListed(origin) } : NO_ORIGIN);
  }
  if (values.some((other) => other !== value)) return TWO_COOKIES;
  return new CookieCredential(parseCookieValue(value), BAD_COOKIE.refusal);
}

/** The `Set-Cookie` that deletes the cookie which a request has shown. Of two that differ, a planted one might stay. */
export function clearingCookie(settings: Settings, headers: IncomingHttpHeaders, secure: boolean): string | undefined {
  const { name, values } = sessionCookies(settings, headers.cookie, secure);
  const shown = !namesBearer(headers.authorization) && new Set(values).size === 1;
  return shown ? sessionCookie(settings, name, "", 0) : undefined;
}
