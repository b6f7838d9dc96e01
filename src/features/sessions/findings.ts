import { isIP } from "node:net";
import type { Context } from "../../core/context.js";
import type { Finding } from "../../core/finding.js";
import { unsafe } from "../../core/finding.js";
import type { Settings } from "../../platform/settings/schema.js";

/** Two URLs for which this differs are on different sites. It cannot tell a.co.uk from b.co.uk, but the trade does. */
function siteOf(url: string): string {
  const { protocol, hostname } = new URL(url);
  return `${protocol}//${isIP(hostname) ? hostname : hostname.split(".").slice(-2).join(".")}`;
}

function* domainFindings({ sessionDomain: domain, publicUrl }: Settings): Generator<Finding> {
  if (domain === null) return;
  yield unsafe(
    `NARTHEX_SESSION_DOMAIN trusts every host under ${domain}: each can take a user's session, or give the user another. It is safer to send /api/v1/auth/* and /api/v1/me of the guarded host to Narthex, as the files in deploy/ do.`,
    "unset NARTHEX_SESSION_DOMAIN",
  );
  const host = publicUrl && new URL(publicUrl).hostname;
  if (host && !`.${host}`.endsWith(`.${domain}`)) {
    yield unsafe(
      `Browsers drop a cookie for ${domain} that comes from ${host}, the host of NARTHEX_PUBLIC_URL.`,
      `# Serve Narthex under ${domain}, or change NARTHEX_SESSION_DOMAIN`,
    );
  }
}

/** Settings with which a browser would drop the cookie, or give it to more hosts than need it. */
export function* sessionFindings({ settings }: Pick<Context, "settings">): Generator<Finding> {
  yield* domainFindings(settings);
  const { publicUrl, sessionOrigins } = settings;
  if (publicUrl === null) return;
  for (const origin of sessionOrigins ?? []) {
    if (siteOf(origin) === siteOf(publicUrl)) continue;
    yield unsafe(
      `${origin} in NARTHEX_SESSION_ORIGINS is on another site than ${publicUrl}, so browsers keep no cookie from there for it.`,
      `# Serve both under one domain and scheme, have the app's host pass /api/v1/auth/* and /api/v1/me on to Narthex, or use a bearer token`,
    );
  }
}
