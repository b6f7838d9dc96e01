import type { Settings } from "../../platform/settings/schema.js";
import type { RelyingParty } from "../../platform/webauthn/options.js";

export function partyOf({ passkeyDomain, passkeyOrigins, appName }: Settings): RelyingParty {
  const id = String(passkeyDomain);
  return { id, name: appName ?? id, origins: passkeyOrigins ?? [] };
}

/** For a ready page, whose origin need not be listed again. Undefined where browsers allow no passkey of this domain. */
export function partyAt(settings: Settings, origin: string): RelyingParty | undefined {
  const party = partyOf(settings);
  return `.${new URL(origin).hostname}`.endsWith(`.${party.id}`) ? { ...party, origins: [origin] } : undefined;
}
