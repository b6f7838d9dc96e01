import { inspect } from "node:util";
import type { Context } from "../../core/context.js";
import { endOf } from "../../core/tokens/expiry.js";
import { parseAuthorization } from "../../core/tokens/format.js";
import { noteConsentNeeded } from "../../features/oauth/consent-needed.js";
import { checkAbilities, checkOptions } from "../../library/input.js";
import type { McpAuth, McpOptions } from "../../library/mcp-types.js";
import type { Auth } from "../../library/types.js";
import { SetupError } from "../../platform/errors.js";
import { hasApps } from "../../platform/settings/groups/access.js";
import { resourceMetadataPath } from "../../platform/settings/groups/oauth.js";
import type { Settings } from "../../platform/settings/schema.js";
import { SECOND } from "../../platform/time.js";
import type { Check, GuardFactory } from "./guard.js";

// The guard of an MCP server, by the authorization chapter of MCP's specification of 2026-07-28.

export type McpGuardFactory = (callee: string, options: McpOptions) => Check;

function readMcpOptions(context: Context, callee: string, options: McpOptions): Required<McpOptions> {
  const { oauthAbilities, oauthResources, publicUrl } = context.settings;
  checkOptions(callee, options, ["resource", "abilities", "scopes", "keys"]);
  const { resource, abilities, scopes = [], keys = false } = options;
  if (!hasApps(context.settings) || publicUrl === null) {
    throw new SetupError(`${callee} needs the options oauthAbilities and publicUrl of createNarthex.`);
  }
  if (!oauthResources.includes(resource)) {
    throw new SetupError(
      `The resource of ${callee} must be in the option oauthResources of createNarthex, spelt the same.`,
    );
  }
  if (typeof keys !== "boolean") throw new SetupError(`The option keys of ${callee} must be true or false.`);
  for (const list of [abilities, scopes]) checkAbilities(callee, list, context);
  const beyond = [...abilities, ...scopes].find((ability) => !oauthAbilities.includes(ability));
  if (beyond) throw new SetupError(`${callee} names ${beyond}, which no app may ask for. Add it to oauthAbilities.`);
  return { resource, abilities, scopes, keys };
}

/** On the issuer, which always serves it, unless another resource has the same path there. */
function metadataUrl({ oauthResources, publicUrl }: Settings, resource: string): string {
  const path = resourceMetadataPath(resource);
  const isShared = oauthResources.some((other) => other !== resource && resourceMetadataPath(other) === path);
  return (isShared ? new URL(resource).origin : publicUrl) + path;
}

/** Narthex's `token` is an object and the SDK's is the secret, so this one is a string that has members. */
function tokenOf(token: Auth["token"], secret: string): McpAuth["token"] {
  const both = Object.assign(Object(secret), token);
  return Object.defineProperties(both, { toJSON: { value: () => token }, [inspect.custom]: { value: () => token } });
}

export function mcpGuardFactory(context: Context, guard: GuardFactory): McpGuardFactory {
  const { settings } = context;
  return (callee, options) => {
    const { resource, abilities, scopes = [], keys } = readMcpOptions(context, callee, options);
    const check = guard(callee, abilities, { resource, keys, bearerOnly: true });
    const scope = [...new Set([...abilities, ...scopes])].join(" ");
    const hints = `${scope && `scope="${scope}", `}resource_metadata="${metadataUrl(settings, resource)}"`;

    return async (request, incoming) => {
      const outcome = await check(request, incoming);
      const secret = incoming.headers.authorization?.trim().replace(/^\S+\s+/, "") ?? "";
      if (!outcome.auth) {
        const { refusal, status, headers } = outcome;
        if (status !== 401 && !refusal.challenge) return outcome;
        // The SDK's client answers a 403 with a refresh, which must then send its user back to consent.
        const presented = status === 403 && parseAuthorization(incoming.headers.authorization);
        const row = presented ? await context.store.findToken(presented).catch(() => undefined) : undefined;
        if (row) await noteConsentNeeded(context, row.id);
        const challenge = refusal.challenge ? `${refusal.challenge}, ${hints}` : `Bearer ${hints}`;
        return { ...outcome, headers: { ...headers, "www-authenticate": challenge } };
      }
      const { auth, row } = outcome;
      const { token, user, org } = auth;
      const end = endOf(settings, row.created_at, row.expires_at);
      const caller: McpAuth = {
        ...auth,
        token: tokenOf(token, secret),
        clientId: token.client?.id ?? `key:${token.key?.id}`,
        scopes: [...token.abilities],
        ...(end !== null && { expiresAt: Math.floor(end / SECOND) }),
        resource: new URL(resource),
        extra: { user, ...(org && { org }) },
      };
      return { ...outcome, auth: caller };
    };
  };
}
