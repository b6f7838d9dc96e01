import { randomBytes } from "node:crypto";
import { existsSync, lstatSync } from "node:fs";
import { resolve } from "node:path";
import { keyFileOf } from "../../core/logins/second-factor/key.js";
import { SetupError } from "../../platform/errors.js";
import { createPrivateFile } from "../../platform/files.js";
import { settingsFromVariables } from "../../platform/settings/environment.js";
import { checkProduction } from "../../platform/settings/read.js";
import { type Settings, variableName } from "../../platform/settings/schema.js";
import { parseEnvFile } from "../../platform/settings/sources.js";
import { missingStrictChoices, PRUNE_IDLE_TOKENS } from "../../platform/settings/strict.js";
import { isLoopback, risksSmtpPassword } from "../../tools/doctor/settings.js";
import { tell } from "../output.js";
import type { Choices } from "./choices.js";
import { renderEnvFile } from "./template.js";

const FILE = ".env";

function taken(): SetupError {
  return new SetupError(`${resolve(FILE)} exists already, and init overwrites nothing. To check it: narthex doctor`);
}

export function requireNoEnvFile(): void {
  if (lstatSync(FILE, { throwIfNoEntry: false })) throw taken();
}

/** Reads the text as the server will. */
function settingsOf(text: string, warn: (warning: string) => void = () => undefined): Settings {
  return settingsFromVariables([parseEnvFile(text, FILE, warn), process.env, { NODE_ENV: "production" }], warn);
}

/** A new key would lock out the users whose two-factor secrets an earlier one has encrypted. */
function keyChoice(settings: Settings): Choices {
  if (settings.secretKey !== null) return {};
  const file = keyFileOf(settings);
  if (!file || !existsSync(file)) return { NARTHEX_SECRET_KEY: randomBytes(32).toString("hex") };
  tell(`The key in ${file} stays in use.`);
  return { NARTHEX_SECRET_KEY_FILE: file };
}

function tlsChoice({ NARTHEX_SMTP_URL: url }: Choices): Choices {
  if (!url || !risksSmtpPassword(url) || url.includes("requireTLS=")) return {};
  return { NARTHEX_SMTP_URL: `${url}${url.includes("?") ? "&" : "?"}requireTLS=true` };
}

/** Writes the file only if the server would start with it. */
export function writeEnvFile(choices: Choices): { path: string; settings: Settings } {
  const chosen = settingsOf(renderEnvFile(choices, []));
  checkProduction(chosen, variableName);
  const text = renderEnvFile({ ...choices, ...tlsChoice(choices), ...keyChoice(chosen) }, [
    ...missingStrictChoices(chosen),
    PRUNE_IDLE_TOKENS,
  ]);
  const settings = settingsOf(text, (warning) => tell(`Warning: ${warning}`));
  const { host, trustedProxies } = settings;
  if (!createPrivateFile(FILE, text)) throw taken();

  if (isLoopback(host) && !trustedProxies.some(([address]) => address.range() === "loopback")) {
    tell(`Only this machine can reach ${host}. To let others in, set NARTHEX_HOST=0.0.0.0 in the file.`);
  }
  return { path: resolve(FILE), settings };
}
