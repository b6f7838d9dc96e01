import { messageOf } from "../errors.js";
import { TookTooLong } from "./deadline.js";

/** What Nodemailer adds to an error. */
export interface SmtpError extends Error {
  readonly code?: string;
  /** The system's code, where Nodemailer has put its own in `code`. */
  readonly originalCode?: string;
  readonly command?: string;
  readonly response?: string;
  readonly responseCode?: number;
  /** Ours: the conversation ended before the server asked for the mail's text. */
  readonly unsent?: boolean;
}

/** No retry can help: the recipient's address is at fault, not the set-up. */
export class Undeliverable extends Error {}

/** RFC 3463 and 7505: no such mailbox, no such domain, bad syntax, moved away, takes no mail, disabled. */
const RECIPIENT_STATUS = /^5\.(1\.([1236]|10)|2\.1)$/;
const SET_UP_WORDS = /\bsender\b|\bauthenticat|\brelay(ing)? (access )?(denied|not (permitted|allowed))/i;
const RECIPIENT_WORDS =
  /\b((unknown|no such|invalid) (user|mailbox|recipient)|(user|mailbox|recipient) (is )?(unknown|not found|does not exist))\b/i;

/**
 * Relays answer RCPT TO with 550 or 553 when they refuse the sender or the login too, so the reply code alone
 * says nothing. In doubt the fault is the operator's to mend.
 */
export function blamesRecipient({ command, response = "", responseCode = 0 }: SmtpError): boolean {
  if (responseCode < 500 || (command !== "RCPT TO" && command !== "DATA")) return false;
  // The reply may quote an address, and a stranger chose the words in that.
  const words = response
    .slice(0, 1000)
    .split(/\s+/)
    .filter((word) => !word.includes("@"))
    .join(" ");
  if (SET_UP_WORDS.test(words)) return false;
  const status = /^\d{3}[ -]#?(\d\.\d+\.\d+)/.exec(words)?.[1];
  return status && status !== "5.0.0" ? RECIPIENT_STATUS.test(status) : RECIPIENT_WORDS.test(words);
}

/** Nobody refused the mail: the answer to it never came. */
export function isUnanswered(error: unknown): boolean {
  const { code, originalCode, responseCode, unsent } = Object(error) as SmtpError;
  if (unsent) return false;
  const lost = code === "ECONNECTION" || code === "ETIMEDOUT" || originalCode === "ECONNRESET";
  return error instanceof TookTooLong || (lost && !responseCode);
}

/** A copy that is fit to log: whoever refuses a mail may quote its link, or the login. */
export function redacted(error: unknown, secrets: readonly string[], depth = 3): Error {
  const hide = (text: string): string =>
    secrets.filter(Boolean).reduce((rest, secret) => rest.replaceAll(secret, "…"), text);
  const { message, cause, code, originalCode, command, response, responseCode } = Object(error) as SmtpError;
  const copy = new Error(hide(message && typeof message === "string" ? message : messageOf(error)));
  if (cause !== undefined && depth > 0) copy.cause = redacted(cause, secrets, depth - 1);
  if (error instanceof Error) copy.stack = hide(error.stack ?? "");
  return Object.assign(copy, code && { code }, {
    originalCode,
    command,
    responseCode,
    response: typeof response === "string" ? hide(response) : undefined,
  });
}
