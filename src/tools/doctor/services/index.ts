import type { Finding } from "../../../core/finding.js";
import { discoveryFindings } from "../../../features/providers/findings.js";
import { GITHUB } from "../../../platform/settings/groups/providers.js";
import type { Settings } from "../../../platform/settings/schema.js";
import { isPostgresUrl } from "../../../platform/storage/open.js";
import { databaseFindings } from "./database.js";
import { redisFindings } from "./redis.js";
import { smtpFindings } from "./smtp.js";

export interface Trial {
  readonly service: "PostgreSQL" | "Redis" | "the mail server" | `the provider ${string}`;
  /** None if it works. */
  readonly findings: readonly Finding[];
}

/** Tries all configured services at once. Only the command does this: opening a page must log in nowhere. */
export function tryServices(settings: Settings): Promise<Trial[]> {
  const trial = async (service: Trial["service"], findings: Promise<Finding[]>): Promise<Trial> => ({
    service,
    findings: await findings,
  });
  return Promise.all([
    ...(isPostgresUrl(settings.databaseUrl) ? [trial("PostgreSQL", databaseFindings(settings))] : []),
    ...(settings.redisUrl ? [trial("Redis", redisFindings(settings))] : []),
    ...(settings.smtpUrl ? [trial("the mail server", smtpFindings(settings))] : []),
    // GitHub publishes no metadata.
    ...settings.providerList
      .filter(({ issuer }) => issuer !== GITHUB)
      .map((provider) => trial(`the provider ${provider.name}`, discoveryFindings(settings, provider))),
  ]);
}
