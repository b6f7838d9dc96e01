import { SetupError } from "../errors.js";
import { databaseFileTest } from "../files.js";
import { outboundProxiesIn } from "./groups/network.js";
import { orgSettingsOf } from "./groups/orgs.js";
import { PROVIDER_FIELDS, providerKey, providerOf } from "./groups/providers.js";
import { doubtAbout, looksLikePath, mistakeIn } from "./mistakes.js";
import {
  GROUPS,
  publicUrlOf,
  SETTING_NAMES,
  SETTINGS,
  type SettingKey,
  type Settings,
  settingOf,
  variableName,
} from "./schema.js";
import type { Variables } from "./sources.js";

/** How the door at hand spells a setting: `NARTHEX_RATE_ME` for the command, `rateMe` for the library. */
export type Spelling = (name: SettingKey) => string;

type Warn = (warning: string) => void;

function adviceOn(name: SettingKey, text: string, spelt: string): string {
  // The library's options come from no file.
  if (!spelt.startsWith("NARTHEX_")) return "";
  const variable = variableName(name);
  const { isPath } = settingOf(name).kind;
  if (/[\r\n]/.test(text)) {
    return isPath ? ` Give ${variable} the file's path, not its content.` : " It has more than one line.";
  }
  return !isPath && looksLikePath(text) ? ` To read it from a file, set ${variable}_FILE instead.` : "";
}

/** Checks one setting that is given as text. No message repeats the value, which may hold a password. */
export function readSetting(name: SettingKey, text: string, spelt: string, warn: Warn): unknown {
  const { kind } = settingOf(name);
  const mistake = kind.isKey ? undefined : mistakeIn(text);
  if (mistake) throw new SetupError(`${spelt} ${mistake}.`);
  const value = kind.read(text);
  const doubt = kind.doubt?.(text) ?? doubtAbout(text);
  if (value === undefined) {
    const advice = adviceOn(name, text, spelt) || (doubtAbout(text) ? ` It ${doubtAbout(text)}.` : "");
    throw new SetupError(`${spelt} must be ${kind.allowed}.${advice}`);
  }
  if (doubt) warn(`${spelt} ${doubt}.`);
  return value;
}

function checkPaths(settings: Settings, spell: Spelling): void {
  const isDatabaseFile = databaseFileTest(settings.databaseUrl);
  for (const name of SETTING_NAMES) {
    const value = settings[name];
    if (SETTINGS[name].kind.isPath && typeof value === "string" && isDatabaseFile(value)) {
      throw new SetupError(`${spell(name)} names a file of the database.`);
    }
  }
  const keyFile = `${settings.databaseUrl}.key`;
  if (isDatabaseFile(keyFile))
    throw new SetupError(`${keyFile} must hold the two-factor key, but leads to the database.`);
}

export function readSettings(
  given: Partial<Record<SettingKey, string | undefined>>,
  production: boolean,
  spell: Spelling,
  warn: Warn = () => undefined,
  environment: Variables = process.env,
): Settings {
  function read(name: SettingKey): unknown {
    const text = given[name]?.trim() || settingOf(name).fallback;
    return text === undefined ? null : readSetting(name, text, spell(name), warn);
  }
  const values: Record<string, unknown> = { production };
  for (const name of SETTING_NAMES) values[name] = read(name);
  const settings = values as unknown as Settings;
  if (settings.providers?.length === 0) values.providers = null;
  values.providerList = (settings.providers ?? []).map((name) => {
    const fields = Object.fromEntries(PROVIDER_FIELDS.map((field) => [field, read(providerKey(name, field))]));
    return providerOf(name, fields as Parameters<typeof providerOf>[1], production, spell);
  });
  Object.assign(
    values,
    orgSettingsOf(settings.orgRoles ?? [], (key) => read(key) as readonly string[]),
  );
  values.outboundProxies = outboundProxiesIn(settings.useEnvProxy ? environment : {});
  if (settings.useEnvProxy && settings.outboundProxies.https === null) {
    warn(`${spell("useEnvProxy")} has no effect, because neither HTTPS_PROXY nor HTTP_PROXY is set.`);
  }

  checkPaths(settings, spell);
  for (const group of GROUPS) group.check?.(settings, spell);
  if (settings.pages) {
    values.sessionOrigins = [...new Set([new URL(publicUrlOf(settings)).origin, ...(settings.sessionOrigins ?? [])])];
  }
  return settings;
}

/** Refuses a production set-up that could not serve HTTPS or deliver its links. */
export function checkProduction(settings: Settings, spell: Spelling): void {
  if (!settings.production) return;
  const missing = [
    !settings.publicUrl?.startsWith("https:") && `an https:// ${spell("publicUrl")}`,
    settings.tlsCert === null &&
      settings.trustedProxies.length === 0 &&
      settings.proxyHops === null &&
      `either ${spell("tlsCert")} with ${spell("tlsKey")} or ${spell("trustedProxies")} or ${spell("proxyHops")}`,
    settings.smtpUrl === null && settings.mailDir === null && `either ${spell("smtpUrl")} or ${spell("mailDir")}`,
  ].filter(Boolean);
  if (missing.length > 0) throw new SetupError(`Production needs ${missing.join("; and ")}.`);
}
