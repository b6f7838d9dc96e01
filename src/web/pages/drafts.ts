import { MINUTE } from "../../platform/time.js";
import type { Failure, Visit } from "./visit.js";

// A form that has to wait for a login comes back with what was typed. The browser holds that meanwhile, in a cookie.

const NAME = "draft";
const SECRET = /password|otp|code|token|secret|credential|_once/;
/** A longer one would not fit into a cookie. */
const LONGEST = 3000;

export function keepDraft({ cookies, path }: Visit, typed: Failure["typed"]): void {
  const kept = Object.entries(typed).filter(([name]) => !SECRET.test(name));
  const pairs = kept.flatMap(([name, values]) => [values ?? []].flat().map((value): [string, string] => [name, value]));
  const text = String(new URLSearchParams([["_path", path], ...pairs]));
  // A request that lacks these came from a script, and has no form to fill in again.
  if (typed._form && typed._once && text.length <= LONGEST) cookies.set(NAME, text, 10 * MINUTE);
}

/** Gives it once, and only to the user who typed it. */
export function takeDraft({ cookies, path, session }: Visit): Failure | undefined {
  const draft = new URLSearchParams(cookies.get(NAME));
  if (draft.get("_path") !== path) return undefined;
  cookies.clear(NAME);
  if (draft.get("_user") !== String(session?.user.id)) return undefined;
  const entries = [...draft.keys()].map((name) => [
    name,
    draft.getAll(name).length > 1 ? draft.getAll(name) : draft.get(name),
  ]);
  return { typed: Object.fromEntries(entries), problems: new Map() };
}

/** For a user who leaves for good: what they typed must not stay in the browser. */
export function dropDraft({ cookies }: Visit): void {
  cookies.clear(NAME);
}
