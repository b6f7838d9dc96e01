import { hasOrgs } from "../../platform/settings/groups/orgs.js";
import type { Settings } from "../../platform/settings/schema.js";

/** What may be wrong where `doctor` cannot look. These are no findings, so they leave its exit status alone. */
export function remindersOf(settings: Settings): string[] {
  const isBehindProxy = settings.trustedProxies.length > 0 || settings.proxyHops !== null;
  if (!hasOrgs(settings) || !isBehindProxy) return [];
  return [
    "A proxy file from an earlier release may pass on a client's own X-Auth-Org-Id and X-Auth-Org-Role. Update yours from deploy/ before a service reads those headers.",
  ];
}
