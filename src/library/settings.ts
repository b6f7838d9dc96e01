import { SetupError } from "../platform/errors.js";
import type { Hooks } from "../platform/hooks.js";
import { createLog, type Log, logThrough } from "../platform/log.js";
import { roleName } from "../platform/settings/groups/orgs.js";
import { EACH_PROVIDER, PROVIDER_FIELDS, providerKey, providerName } from "../platform/settings/groups/providers.js";
import { readSettings } from "../platform/settings/read.js";
import type { SettingKey } from "../platform/settings/schema.js";
import { SETTING_NAMES, type SettingName, type Settings, settingOf } from "../platform/settings/schema.js";
import { duration, flag, rate } from "../platform/settings/values.js";
import { checkOptions } from "./input.js";
import type { NarthexLibraryOptions } from "./options.js";

const SERVER_ONLY = ["host", "port", "tlsCert", "tlsKey", "metricsPort"] as const;
const FUNCTIONS = ["onEvent", "beforeRegister", "beforeEmailChange", "beforeJoin", "sendMail"] as const;
const LOGGER_METHODS = ["debug", "info", "warn", "error"] as const;
const LIST = /^a comma-separated list of /;

/** A setting that `NarthexLibraryOptions` lacks makes `settingsFromOptions` fail to compile. */
type OptionName = Exclude<SettingName, (typeof SERVER_ONLY)[number]>;

const OPTION_NAMES = SETTING_NAMES.filter((name): name is OptionName => !SERVER_ONLY.some((other) => other === name));

/** Writes an option as an operator would write its setting. No message repeats a value, which may hold a password. */
function textOf(name: SettingKey, value: unknown): string | undefined {
  if (value === undefined) return undefined;
  const { kind } = settingOf(name);
  if (LIST.test(kind.allowed)) {
    const isEntry = (entry: unknown): boolean => typeof entry === "string" && /^[^,]*[^,\s][^,]*$/.test(entry);
    // The last comma keeps an empty list from counting as unset, which for corsOrigins would mean any origin.
    const text = Array.isArray(value) && value.every(isEntry) ? `${value.join()},` : undefined;
    if (text !== undefined && kind.read(text) !== undefined) return text;
    throw new SetupError(`${name} must be ${kind.allowed.replace(LIST, "an array of ")}.`);
  }
  if (kind === flag) {
    if (typeof value !== "boolean") throw new SetupError(`${name} must be a boolean.`);
    return String(value);
  }
  if (typeof value === "string") return value;
  if (typeof value === "number" && (kind === rate || kind === duration || name === "proxyHops")) return String(value);
  throw new SetupError(`${name} must be ${kind.allowed}.`);
}

/** The option `providers` as the list of names, and the settings of each. */
function providerTexts(providers: unknown): [string, string | undefined][] {
  if (providers === undefined) return [];
  if (Object.prototype.toString.call(providers) !== "[object Object]") {
    throw new SetupError("providers must be an object, such as { google: { clientId, clientSecret } }.");
  }
  const entries = Object.entries(providers as object);
  const each = entries.flatMap(([name, provider]) => {
    if (providerName.read(name) !== name) {
      throw new SetupError(`The keys of providers must be ${providerName.allowed}, in lower case.`);
    }
    checkOptions(`providers.${name}`, provider, PROVIDER_FIELDS);
    return PROVIDER_FIELDS.map((field): [string, string | undefined] => {
      const [key, value] = [providerKey(name, field), provider[field]];
      if (field === "nativeClientIds") return [key, textOf(key, value)];
      const type = EACH_PROVIDER[field].kind === flag ? "boolean" : "string";
      if (value !== undefined && typeof value !== type) throw new SetupError(`${key} must be a ${type}.`);
      return [key, value?.toString()];
    });
  });
  return [["providers", entries.map(([name]) => name).join()], ...each];
}

function entriesOf(name: string, value: unknown, example: string): [string, unknown][] {
  if (value === undefined) return [];
  if (Object.prototype.toString.call(value) === "[object Object]") return Object.entries(value as object);
  throw new SetupError(`${name} must be an object, such as ${example}.`);
}

/** The option `orgRoles` as the list of names, and the abilities of each. */
function roleTexts(roles: unknown): [string, string | undefined][] {
  const entries = entriesOf("orgRoles", roles, '{ owner: [], member: ["projects:read"] }');
  const each = entries.map(([name, abilities]): [string, string | undefined] => {
    if (roleName.read(name) !== name) throw new SetupError(`The keys of orgRoles must be ${roleName.allowed}.`);
    return [`orgRoles.${name}`, textOf(`orgRoles.${name}`, abilities)];
  });
  return [["orgRoles", entries.map(([name]) => name).join()], ...each];
}

function labelTexts(labels: unknown): [string, string][] {
  const pairs = entriesOf("abilityLabels", labels, '{ "orders:read": "See your orders" }').map(([ability, label]) => {
    if (typeof label !== "string") throw new SetupError(`The label of ${ability} in abilityLabels must be a string.`);
    return `${ability}=${label} `.replaceAll(";", "\\;");
  });
  return [["abilityLabels", pairs.join(";")]];
}

/** The options that are objects. */
const STRUCTURED: Partial<Record<OptionName, (value: unknown) => [string, string | undefined][]>> = {
  providers: providerTexts,
  orgRoles: roleTexts,
  abilityLabels: labelTexts,
};

export function settingsFromOptions(options: NarthexLibraryOptions, production: boolean): Settings {
  const serverOnly = SERVER_ONLY.find((name) => name in Object(options));
  if (serverOnly) {
    throw new SetupError(`${serverOnly} is a setting of narthex serve alone: the library listens on no port.`);
  }
  const given = OPTION_NAMES.flatMap(
    (name) => STRUCTURED[name]?.(options?.[name]) ?? [[name, textOf(name, options?.[name])]],
  );
  checkOptions("createNarthex", options, [...OPTION_NAMES, ...FUNCTIONS, "events", "logger", "writerThread"]);
  if (options.writerThread !== undefined && typeof options.writerThread !== "boolean")
    throw new SetupError("writerThread must be true or false.");
  return readSettings(Object.fromEntries(given), production, String);
}

export function logFromOptions({ logger }: NarthexLibraryOptions, { logLevel }: Settings): Log {
  if (logger === undefined) return createLog(logLevel);
  if (LOGGER_METHODS.some((name) => typeof logger?.[name] !== "function")) {
    throw new SetupError(`logger must have the methods ${LOGGER_METHODS.join(", ")}, as a pino logger has.`);
  }
  return logThrough(logLevel, logger);
}

export function hooksFromOptions(options: NarthexLibraryOptions): Hooks {
  const wrong = FUNCTIONS.find((name) => options[name] !== undefined && typeof options[name] !== "function");
  if (wrong) throw new SetupError(`${wrong} must be a function.`);
  const { onEvent, events, beforeRegister, beforeEmailChange, beforeJoin, sendMail } = options;
  return { onEvent, events, beforeRegister, beforeEmailChange, beforeJoin, sendMail };
}
