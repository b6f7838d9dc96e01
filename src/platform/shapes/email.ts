import { domainToASCII } from "node:url";
import { Fault, type Field, refine, text } from "./fields.js";

// Nothing that a mail header gives a meaning to, and nothing invisible: one address is one recipient.
const LOCAL_PART = /^[^\p{C}\p{Z}"(),.:;<>@[\\\]]+(\.[^\p{C}\p{Z}"(),.:;<>@[\\\]]+)*$/u;
const TYPED_DOMAIN = /^[\p{L}\p{M}\p{N}.-]+$/u;
const ASCII_DOMAIN = /^([a-z\d]([a-z\d-]{0,61}[a-z\d])?\.)+[a-z]([a-z\d-]{0,61}[a-z\d])$/;

/**
 * Whether a character turns into another without being its capital, as the Kelvin sign turns into k. To a mail
 * server it is a letter of its own, so it must not hold the address that has the other.
 */
function isLookAlike(character: string): boolean {
  const [composed, small] = [character.normalize("NFC"), character.toLowerCase()];
  if (composed !== character) return [...composed].length === 1;
  return small !== character && small.toUpperCase().normalize("NFC") !== character;
}

function hasLookAlike(local: string): boolean {
  return local.match(/[^ -~]/gu)?.some(isLookAlike) ?? false;
}

function localKey(local: string): string {
  if (hasLookAlike(local)) return local.replace(/[A-Z]/g, (capital) => capital.toLowerCase());
  // Greek has two small sigmas for its one capital.
  return local.normalize("NFC").toLowerCase().replaceAll("ς", "σ");
}

/** The spelling under which an account is looked up: one for all letter cases and for both forms of a domain. */
export function emailKey(email: string): string {
  const typed = email.trim();
  const domainStart = typed.lastIndexOf("@") + 1 || typed.length;
  const domain = typed.slice(domainStart).normalize("NFC");
  // domainToASCII reads a URL's host, so it would drop a "/path", decode "%41" and turn "1" into an address.
  const ascii = /[^ -~]/.test(domain) && TYPED_DOMAIN.test(domain) ? domainToASCII(domain) : "";
  return localKey(typed.slice(0, domainStart)) + (ascii || domain.toLowerCase());
}

/** Whether mail can be addressed to this, and to nobody else through it. */
export function isMailable(email: string): boolean {
  const [local = "", domain = "", ...rest] = email.split("@");
  return rest.length === 0 && LOCAL_PART.test(local) && TYPED_DOMAIN.test(domain) && domainToASCII(domain) !== "";
}

const NOT_AN_EMAIL = new Fault("must be an email address", { code: "invalid_email" });

const LOOK_ALIKE = new Fault("must not have a sign that only looks like a letter", { code: "invalid_characters" });

/** An address for a new account or a change of address. Its accents are composed, as mail servers expect them. */
export const newEmail: Field<string> = refine(
  text({ max: 254 }),
  (email) => {
    if (!isMailable(email) || !ASCII_DOMAIN.test(emailKey(email).split("@")[1] ?? "")) return NOT_AN_EMAIL;
    return hasLookAlike(email.split("@")[0] ?? "") ? LOOK_ALIKE : email.normalize("NFC");
  },
  { format: "idn-email" },
);

/** An address that names an account. It is read leniently, because imported accounts met other rules. */
export const knownEmail: Field<string> = refine(text({ max: 255 }), (email) =>
  /.@./.test(email) ? email : NOT_AN_EMAIL,
);
