import { existsSync, statSync } from "node:fs";
import { type Finding, shellWord, unsafe } from "../../core/finding.js";
import { keyFileOf } from "../../core/logins/second-factor/key.js";
import { messageOf } from "../../platform/errors.js";
import { looksLikePath } from "../../platform/settings/mistakes.js";
import { checkProduction } from "../../platform/settings/read.js";
import { mailDirOf, SETTING_NAMES, SETTINGS, type Settings, variableName } from "../../platform/settings/schema.js";
import { isPostgresUrl } from "../../platform/storage/open.js";
import { brandOf } from "../../platform/texts/brand.js";

/** A logo or texts file that would stop start-up, or that goes unused. */
export async function brandFindings(settings: Settings): Promise<Finding[]> {
  const messages = await brandOf(settings).then(
    ({ warnings }) => warnings,
    (error: unknown) => [messageOf(error)],
  );
  const command = "# Mend that, then look at the result with: narthex mail preview DIR";
  return messages.map((message) => ({ kind: "unsafe_setting", message, command, fix: null }));
}

export function isLoopback(host: string): boolean {
  return /^(localhost|.+\.localhost|127(\.\d+){3}|\[?::1\]?)$/i.test(host);
}

export function risksSmtpPassword(smtpUrl: string): boolean {
  const { protocol, password, hostname, searchParams } = new URL(smtpUrl);
  return protocol === "smtp:" && password !== "" && !isLoopback(hostname) && searchParams.get("requireTLS") !== "true";
}

function* transportFindings(settings: Settings): Generator<Finding> {
  const exposed =
    !isLoopback(settings.host) || (settings.publicUrl !== null && !isLoopback(new URL(settings.publicUrl).hostname));
  if (exposed && !settings.production) {
    yield unsafe(
      "Other machines can reach the server, but it takes plain HTTP outside production.",
      "export NODE_ENV=production",
    );
  }
  try {
    checkProduction(settings, variableName);
  } catch (error) {
    yield unsafe(messageOf(error), `export ${/NARTHEX_\w+/.exec(messageOf(error))?.[0]}=…`);
  }
  for (const [address, bits] of settings.trustedProxies) {
    if (bits >= 7) continue;
    yield unsafe(
      `NARTHEX_TRUSTED_PROXIES holds ${address}/${bits}, so strangers can choose their own address and pass every limit.`,
      "export NARTHEX_TRUSTED_PROXIES=127.0.0.1",
    );
  }
  if (settings.smtpUrl !== null && risksSmtpPassword(settings.smtpUrl)) {
    yield unsafe(
      "NARTHEX_SMTP_URL would send its password, and reset links, without TLS if the server offered none.",
      `# Add ${settings.smtpUrl.includes("?") ? "&" : "?"}requireTLS=true to the end of NARTHEX_SMTP_URL`,
    );
  }
}

function* limitFindings(settings: Settings): Generator<Finding> {
  for (const name of SETTING_NAMES) {
    if (settings[name] !== Infinity) continue;
    yield unsafe(`${variableName(name)} is off.`, `export ${variableName(name)}=${SETTINGS[name].fallback}`);
  }
}

function* fileFindings(settings: Settings): Generator<Finding> {
  // Windows has no such modes.
  if (process.platform === "win32") return;
  const secrets = [
    !isPostgresUrl(settings.databaseUrl) && settings.databaseUrl,
    keyFileOf(settings),
    !settings.smtpUrl && mailDirOf(settings),
    settings.tlsKey,
  ];
  for (const path of secrets) {
    if (path && (existsSync(path) ? statSync(path).mode : 0) & 0o006) {
      yield unsafe(`Every user of this machine can read or write ${path}.`, `chmod go-rwx ${shellWord(path)}`);
    }
  }
}

/** Needs no database. */
export function* settingFindings(settings: Settings): Generator<Finding> {
  yield* transportFindings(settings);
  yield* limitFindings(settings);
  yield* fileFindings(settings);
  if (settings.secretKey !== null && looksLikePath(settings.secretKey)) {
    yield unsafe(
      "NARTHEX_SECRET_KEY looks like a path, and that text, which is easy to guess, is the key. Once the key changes, whoever has two-factor on needs: narthex user reset-two-factor",
      "# Rename NARTHEX_SECRET_KEY to NARTHEX_SECRET_KEY_FILE",
    );
  }
}
