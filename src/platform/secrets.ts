import { hash, randomBytes } from "node:crypto";

/** What the database holds in place of a token, link or code. */
export function sha256(secret: string): string {
  return hash("sha256", secret, "hex");
}

/** 256 random bits that are safe in a URL or a cookie. */
export function randomSecret(): string {
  return randomBytes(32).toString("base64url");
}

/** Text that is fit to print: every token has a run of at least this many letters and digits. */
export function withoutTokens(text: string): string {
  return text.replace(/[A-Za-z\d]{40,}/g, "…");
}
