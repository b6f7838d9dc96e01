import type { IncomingHttpHeaders } from "node:http";
import type { FastifyRequest } from "fastify";
import { namesBearer } from "../core/gate/check.js";
import type { Refusal } from "../platform/errors.js";
import type { Settings } from "../platform/settings/schema.js";
import { originOf, prefixAt } from "./pages/origin.js";

// With the pages on, a guard leads a browser that it has refused to the page that helps.

export const FORBIDDEN_PAGE = "/account/forbidden";

/** A guard in front of these would lead the browser round in a circle. */
const DESTINATIONS = /\/account\/(login|required|forbidden)\/?$/;

/** Encoded, in characters. A longer one might not fit the request that the browser sends next. */
const LONGEST_RETURN = 6000;

/** A request as the browser sent it. */
export interface Opening {
  readonly method: string;
  readonly headers: IncomingHttpHeaders;
  /** Its path and query, if they are known. */
  readonly url?: string | undefined;
}

function acceptsHtml(accept = ""): boolean {
  return accept.split(",").some((type) => /^\s*text\/html\s*(;|$)/i.test(type) && !/;\s*q=0(\.0*)?\s*$/i.test(type));
}

function withQuery(path: string, fields: Record<string, string>, url: string): string {
  const fits = /^\/(?![/\\])/.test(url) && String(new URLSearchParams({ url })).length <= LONGEST_RETURN;
  const query = String(new URLSearchParams(fits ? { ...fields, return_to: url } : fields));
  return query === "" ? path : `${path}?${query}`;
}

/** The path and query of the page for a refusal. Undefined unless a browser is opening a page, and one would help. */
export function pageFor({ code, needs }: Refusal, { method, headers, url = "" }: Opening): string | undefined {
  if (method !== "GET" || !acceptsHtml(headers.accept) || namesBearer(headers.authorization)) return undefined;
  if (DESTINATIONS.test(url.replace(/\?.*/s, ""))) return undefined;
  if (code === "UNAUTHENTICATED") return withQuery("/account/login", {}, url);
  if (needs) return withQuery("/account/required", { needs }, url);
  return code === "FORBIDDEN" || code === "ACCOUNT_BANNED" ? withQuery(FORBIDDEN_PAGE, {}, url) : undefined;
}

/** One of our pages on the origin that the browser has asked, where the public URL may have a path. */
export function locationOf(settings: Settings, headers: IncomingHttpHeaders, page: string): string {
  return prefixAt(settings, originOf(settings, { headers } as FastifyRequest)) + page;
}
