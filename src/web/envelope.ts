import { ERROR_STATUS, type Refusal } from "../platform/errors.js";
import type { Verdict } from "../platform/limits/memory.js";
import type { Page } from "../platform/storage/page.js";
import type { Answer } from "./route.js";

export const JSON_TYPE = "application/json; charset=utf-8";

export type Headers = Record<string, string>;

export function successBody({ message, data }: Answer<unknown>): string {
  return JSON.stringify({ success: true, message, data });
}

function paginationOf({ items, page, perPage, total, nextCursor }: Page<unknown>): Record<string, unknown> {
  if (page === undefined) return { per_page: perPage, next_cursor: nextCursor };
  const before = (page - 1) * perPage;
  return {
    current_page: page,
    per_page: perPage,
    total,
    last_page: Math.max(1, Math.ceil(total / perPage)),
    from: items.length > 0 ? before + 1 : null,
    to: items.length > 0 ? before + items.length : null,
    next_cursor: nextCursor,
  };
}

export function pageBody({ message, data }: Answer<Page<unknown>>): string {
  return JSON.stringify({ success: true, message, data: data.items, pagination: paginationOf(data) });
}

interface RefusalAnswer {
  readonly status: number;
  readonly headers: Readonly<Headers>;
  readonly body: string;
}

/** A flood gets the same few refusals again and again. */
const answers = new WeakMap<Refusal, RefusalAnswer>();

/** A refusal as HTTP, for any framework. */
export function refusalAnswer(refusal: Refusal): RefusalAnswer {
  let answer = answers.get(refusal);
  if (!answer) {
    answer = writeRefusal(refusal);
    answers.set(refusal, answer);
  }
  return answer;
}

function writeRefusal({ code, message, fields, reasons, needs, challenge, retryAfter }: Refusal): RefusalAnswer {
  const status = ERROR_STATUS[code];
  const headers: Headers = { "content-type": JSON_TYPE, "cache-control": "no-store" };
  if (challenge || status === 401) headers["www-authenticate"] = challenge ?? "Bearer";
  if (retryAfter !== undefined) headers["retry-after"] = String(retryAfter);
  return {
    status,
    headers,
    body: JSON.stringify({ success: false, message, errors: { code, fields, reasons, needs } }),
  };
}

/** A limit that is off has no headers. */
export function addLimitHeaders(headers: Headers, verdict: Verdict | undefined): void {
  if (!verdict || verdict.most === Infinity) return;
  headers["x-ratelimit-limit"] = String(verdict.most);
  headers["x-ratelimit-remaining"] = String(verdict.remaining);
}
