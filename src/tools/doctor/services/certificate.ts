import { X509Certificate } from "node:crypto";
import type { Finding } from "../../../core/finding.js";
import { messageOf } from "../../../platform/errors.js";
import type { Settings } from "../../../platform/settings/schema.js";
import { readTlsFiles } from "../../../platform/tls-files.js";

function unusable(message: string, remedy: string): Finding[] {
  return [{ kind: "unsafe_setting", message, command: `# ${remedy}`, fix: null }];
}

/** A certificate or key that would stop start-up, or that every client would refuse. */
export function certificateFindings(settings: Settings, now = Date.now()): Finding[] {
  try {
    const files = readTlsFiles(settings);
    const end = files && new Date(new X509Certificate(files.cert).validTo);
    if (!end || end.getTime() > now) return [];
    return unusable(
      `The certificate in NARTHEX_TLS_CERT expired on ${end.toISOString().slice(0, 10)}.`,
      "Renew it, and restart the server",
    );
  } catch (error) {
    return unusable(
      messageOf(error),
      "Give NARTHEX_TLS_CERT and NARTHEX_TLS_KEY the paths of a certificate and its key, as PEM files that this user may read",
    );
  }
}
