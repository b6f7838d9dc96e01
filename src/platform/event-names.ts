/** Everything that the audit log records: a noun, and what can happen to it. */
const EVENTS = {
  user: [
    "registered",
    "created",
    "renamed",
    "language_changed",
    "banned",
    "unbanned",
    "granted",
    "ungranted",
    "deleted",
  ],
  email: ["verified", "change_requested", "change_cancelled", "changed"],
  password: ["changed", "reset", "removed"],
  login: ["succeeded", "failed"],
  token: ["created", "rotated", "restricted", "limited", "address_refused", "revoked", "pruned"],
  two_factor: ["enrolled", "enabled", "disabled", "reset", "codes_replaced"],
  service: ["created", "deleted"],
  console: ["link_created", "signed_in", "sign_in_failed", "signed_out", "access_revoked"],
  passkey: ["added", "removed"],
  user_passkey: ["added", "removed"],
  identity: ["linked", "removed"],
  session: ["started"],
  data: ["exported"],
  invitation: ["sent", "withdrawn", "accepted"],
  key: ["created", "changed", "rotated", "revoked"],
  client: ["created", "secret_rotated", "deleted"],
  app: ["connected", "disconnected"],
  org: ["created", "renamed", "deleted"],
  member: ["added", "changed", "removed"],
  events: ["retried", "discarded", "dropped"],
  post: ["created", "updated", "published", "unpublished", "deleted"],
  comment: ["deleted"],
  ticket: ["replied", "closed", "reopened"],
} as const;

/** In no group, so that `users.*` is refused as the slip for `user.*` that it is. */
const IMPORTS: readonly unknown[] = ["laravel.imported", "users.imported"];

/** An event's name, `noun.*` or `*`. A misspelt one would select nothing, and nobody would notice. */
export function isEventPattern(pattern: unknown): pattern is string {
  const selects = ([noun, verbs]: [string, readonly string[]]): boolean =>
    [...verbs, "*"].some((verb) => pattern === `${noun}.${verb}`);
  return pattern === "*" || IMPORTS.includes(pattern) || Object.entries(EVENTS).some(selects);
}

export function matchesEvent(patterns: readonly string[], event: string): boolean {
  return patterns.some((pattern) =>
    pattern.endsWith("*") ? event.startsWith(pattern.slice(0, -1)) : pattern === event,
  );
}

export const DEFAULT_EVENTS: readonly string[] = ["user.*", "email.*", "org.*", "member.*"];

export const EVENT_PATTERNS = `events such as email.verified, groups such as user.*, or * (the groups are ${Object.keys(EVENTS).join(", ")})`;
