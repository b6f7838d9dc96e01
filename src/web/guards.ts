import type { Guard } from "../core/gate/admit.js";
import type { Screen } from "../core/gate/check.js";
import { type Refusal, SetupError } from "../platform/errors.js";

const AUTH_GUARDS = new Map<string, Guard>([
  ["/auth/login", { abilities: null, limit: "login" }],
  ["/auth/register", { abilities: null, limit: "register" }],
  ["/auth/forgot-password", { abilities: null, limit: "forgot_password" }],
  ["/auth/logout", { abilities: [], limit: "public" }],
  ["/auth/rotate", { abilities: [], limit: "public" }],
]);

/** While its feature is off, such a path is as unknown as any other. */
const FEATURE_GUARDS = new Map<string, Guard>([
  ["/auth/passkey", { abilities: null, limit: "login" }],
  ["/auth/providers/exchange", { abilities: null, limit: "login" }],
  ["/auth/session", { abilities: [], limit: "public" }],
]);

const FOR_PEOPLE: Refusal = { code: "FORBIDDEN", message: "This token is a service's, and /me is for people." };
const onlyPeople: Screen = (user, banned) => (user.service && !banned ? FOR_PEOPLE : undefined);

export const PUBLIC: Guard = { abilities: null, limit: "public" };
export const UNCOUNTED: Guard = { abilities: null, limit: null };

export function isUnder(prefix: string, path: string): boolean {
  return path === prefix || path.startsWith(`${prefix}/`);
}

/** Who may call a path below `/api/v1`, and what the call counts towards. */
export function guardOfPath(path: string): Guard {
  if (isUnder("/admin", path)) return { abilities: ["admin"], limit: "admin" };
  if (isUnder("/me", path)) return { abilities: [], limit: "me", screen: onlyPeople };
  return AUTH_GUARDS.get(path) ?? PUBLIC;
}

/** Throws for a route that would be more open than its author may think. */
export function guardOfRoute({
  path,
  ability,
  rescue,
}: {
  path: string;
  ability?: string | undefined;
  rescue?: boolean | undefined;
}): Guard {
  const guard = FEATURE_GUARDS.get(path) ?? guardOfPath(path);
  if (guard.limit === "me" && !ability)
    throw new SetupError(`The route ${path} must declare the ability that it needs.`);
  if (guard.limit !== "me" && ability)
    throw new SetupError(`The route ${path} declares an ability, but is not under /me.`);
  return ability ? { ...guard, abilities: [ability], rescue } : guard;
}
