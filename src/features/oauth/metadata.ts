import type { Settings } from "../../platform/settings/schema.js";
import { AUTHORIZE_PATH } from "./authorize.js";
import { AUTH_METHODS } from "./client-auth.js";
import { DEVICE_GRANT } from "./device.js";

export const PATHS = {
  metadata: "/.well-known/oauth-authorization-server",
  token: "/oauth/token",
  device: "/oauth/device",
  revoke: "/oauth/revoke",
  register: "/oauth/register",
} as const;

export const GRANT_TYPES = ["authorization_code", "refresh_token", DEVICE_GRANT] as const;

/** RFC 8414. It leaves introspection out, which is for the owner's services and not for apps. */
export function serverMetadata(settings: Settings, issuer: string) {
  return {
    issuer,
    authorization_endpoint: issuer + AUTHORIZE_PATH,
    token_endpoint: issuer + PATHS.token,
    device_authorization_endpoint: issuer + PATHS.device,
    revocation_endpoint: issuer + PATHS.revoke,
    ...(settings.oauthRegistration === "open" && { registration_endpoint: issuer + PATHS.register }),
    scopes_supported: settings.oauthAbilities,
    response_types_supported: ["code"],
    response_modes_supported: ["query"],
    grant_types_supported: GRANT_TYPES,
    code_challenge_methods_supported: ["S256"],
    token_endpoint_auth_methods_supported: AUTH_METHODS,
    revocation_endpoint_auth_methods_supported: AUTH_METHODS,
    authorization_response_iss_parameter_supported: true,
    client_id_metadata_document_supported: settings.oauthClientHosts.length > 0,
    ...(settings.oauthResources.length > 0 && { protected_resources: settings.oauthResources }),
  };
}

/** RFC 9728. */
export function resourceMetadata(settings: Settings, issuer: string, resource: string) {
  return {
    resource,
    authorization_servers: [issuer],
    scopes_supported: settings.oauthAbilities,
    bearer_methods_supported: ["header"],
  };
}
