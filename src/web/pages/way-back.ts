import { HOUR } from "../../platform/time.js";
import { safeReturn } from "./origin.js";
import type { Visit } from "./visit.js";

// A mailed link has no `return_to`. So a page that sends the user to their mailbox leaves it in the browser.

const NAME = "return";
/** Longer ones would not fit into a cookie. */
const LONGEST = 2500;

export function rememberReturn({ carried: { return_to }, cookies }: Visit): void {
  if (!return_to || return_to.length > LONGEST) cookies.clear(NAME);
  else cookies.set(NAME, Buffer.from(return_to).toString("base64url"), HOUR);
}

export function recallReturn({ context, cookies }: Visit): string | undefined {
  return safeReturn(context.settings, Buffer.from(cookies.get(NAME) ?? "", "base64url").toString());
}
