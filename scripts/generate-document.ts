import type { Context } from "../src/core/context.js";
import { readSettings } from "../src/platform/settings/read.js";
import { buildDocument } from "../src/web/openapi/document.js";
import type { Document } from "../src/web/openapi/types.js";
import { FEATURES } from "../src/wiring/features.js";
import { servedByServer } from "../src/wiring/server/assemble.js";

/** Those that give a server further routes. */
export const ALL_ON = {
  grantableAbilities: "staff",
  pages: "true",
  emailLogin: "true",
  keyAbilities: "profile,staff,projects:read",
  oauthAbilities: "profile,staff,projects:read",
  oauthRegistration: "open",
  orgRoles: "owner,member",
  "orgRoles.member": "projects:read",
  sessionOrigins: "https://example.com",
  providers: "github,apple",
  "providers.apple.nativeClientIds": "com.example.app",
  "providers.github.clientId": "id",
  "providers.github.clientSecret": "secret",
  redirectUrls: "https://example.com/login",
  passkeyDomain: "example.com",
  passkeyOrigins: "https://example.com",
  languages: "en,de",
  verifyEmailUrl: "https://example.com/verify#{token}",
  resetPasswordUrl: "https://example.com/reset#{token}",
};

/** The OpenAPI document of a server with every route, and otherwise the default settings. */
export function defaultDocument(): Document {
  const settings = readSettings(ALL_ON, false, String);
  // Declaring routes reads the settings and the features alone: the rest of a context serves their actions.
  return JSON.parse(
    JSON.stringify(buildDocument(settings, servedByServer({ settings, features: FEATURES } as Context).routes)),
  );
}
