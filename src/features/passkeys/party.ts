import type { Settings } from "../../platform/settings/schema.js";
import type { RelyingParty } from "../../platform/webauthn/options.js";

export function partyOf({ passkeyDomain, passkeyOrigins, appName }: Settings): RelyingParty {
  const id = String(passkeyDomain);
  return { id, name: appName ?? id, origins: passkeyOrigins ?? [] };
}

/** For a ready page. The public URL's origin need not be listed, if it is on the passkeys' domain. Any other must be. */
export function partyAt(settings: Settings, origin: string): RelyingParty | undefined {
  const party = partyOf(settings);
  const isOwn = origin === settings.sessionOrigins?.[0] && `.${new URL(origin).hostname}`.endsWith(`.${party.id}`);
  return isOwn || party.origins.includes(origin) ? { ...party, origins: [origin] } : undefined;
}
