import type { Settings } from "../../platform/settings/schema.js";
import { type Client, scopesOf } from "./client.js";
import { OAuthError } from "./errors.js";
import { optionalParam, type Params } from "./params.js";

// What an app asks for: abilities, which OAuth calls scopes, and the resource that they are to count at.

export interface Asked {
  readonly abilities: readonly string[];
  readonly resource: string | null;
}

/** Gives all that is allowed if the request names nothing. Every app gets a refresh token, so `offline_access` is idle. */
export function scopeWithin(params: Params, allowed: readonly string[], whose: string): readonly string[] {
  const named = (optionalParam(params, "scope") ?? "").split(" ");
  const asked = [...new Set(named)].filter((scope) => scope !== "" && scope !== "offline_access");
  const beyond = asked.find((scope) => !allowed.includes(scope));
  if (beyond === undefined) return asked.length > 0 ? asked : allowed;
  const advice = beyond === "openid" ? "This server is no OpenID Connect provider. " : "";
  const message = `${advice}The scope ${beyond.slice(0, 100)} is not among those ${whose}: ${allowed.join(" ")}`;
  throw new OAuthError("invalid_scope", message);
}

/** Clients differ in whether they write the slash after a bare host, and in the case of the host. */
function isSameUrl(listed: string, asked: string): boolean {
  return URL.canParse(asked) && new URL(asked).href === new URL(listed).href;
}

/** RFC 8707. Gives the resource as the settings spell it. */
export function resourceIn({ oauthResources }: Settings, params: Params): string | null {
  if (Array.isArray(params.resource))
    throw new OAuthError("invalid_target", "A token is for one resource. Name only one.");
  const asked = optionalParam(params, "resource");
  if (asked === undefined) return null;
  const listed = oauthResources.find((resource) => isSameUrl(resource, asked));
  if (!listed) throw new OAuthError("invalid_target", "The resource is not one that this server gives tokens for.");
  return listed;
}

export function askedIn(settings: Settings, client: Client, params: Params): Asked {
  const abilities = scopeWithin(params, scopesOf(settings, client), "that this client may ask for");
  if (abilities.length === 0)
    throw new OAuthError("invalid_scope", "This server no longer offers any of this client's scopes.");
  return { abilities, resource: resourceIn(settings, params) };
}

/** What a request for a token may have of what the user approved: the same resource, and no further scope. */
export function narrowed(settings: Settings, params: Params, approved: Asked): readonly string[] {
  const resource = resourceIn(settings, params);
  if (resource !== null && resource !== approved.resource) {
    throw new OAuthError("invalid_target", "The resource is not the one that the user approved.");
  }
  return scopeWithin(params, approved.abilities, "that the user approved");
}
