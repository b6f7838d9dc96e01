import { createRequire } from "node:module";
import { invalidField } from "../errors.js";
import type { Settings } from "../settings/schema.js";

type Lists = typeof import("@zxcvbn-ts/language-common");

/** Takes a moment the first time, so a server calls it at start-up. */
export function commonPasswords(): readonly string[] {
  return (createRequire(import.meta.url)("@zxcvbn-ts/language-common") as Lists).dictionary["passwords-common"];
}

/** Through upper case, so that ß and SS are the same. */
function folded(text: string): string {
  return text.normalize("NFKC").toUpperCase().toLowerCase();
}

/** Applies `PASSWORD_CHECK` to a new password. */
export function refuseGuessable(settings: Settings, password: string, user: { name: string; email: string }): void {
  if (settings.passwordCheck === "off") return;
  const key = folded(password);
  if ([user.name, user.email, settings.appName].some((known) => known !== null && folded(known) === key)) {
    const message = "The password must not be your name, your email or the app's name.";
    throw invalidField("password", message, { code: "personal" });
  }
  if (commonPasswords().includes(key)) {
    throw invalidField("password", "The password is among the most common ones. Choose another.", { code: "common" });
  }
}
