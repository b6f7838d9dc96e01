import { closest, distance } from "fastest-levenshtein";
import { SetupError } from "../errors.js";
import { PROVIDER_FIELDS, providerKey } from "./groups/providers.js";
import { mistakeIn } from "./mistakes.js";
import { readSettings, type Spelling } from "./read.js";
import { SETTING_NAMES, SETTINGS, type SettingKey, type Settings, variableName } from "./schema.js";
import { readEnvFile, readValueFile, type Variables } from "./sources.js";

const ENDINGS = PROVIDER_FIELDS.map((field) => field.replace(/[A-Z]/g, "_$&").toUpperCase());
const OF_A_PROVIDER = new RegExp(`^NARTHEX_PROVIDER_(\\w+?)_(${ENDINGS.join("|")})(_FILE)?$`);

/** Kubernetes sets these for each Service, so one named narthex or narthex-metrics sets some of our names. */
function isServiceLink(name: string, value = ""): boolean {
  return (
    /_SERVICE_(HOST|PORT(_\w+)?)$|_PORT_\d+_(TCP|UDP|SCTP)(_(PROTO|PORT|ADDR))?$/.test(name) ||
    (name.endsWith("_PORT") && /^(tcp|udp|sctp):\/\//.test(value))
  );
}

function isProduction(mode: string, warn: (warning: string) => void): boolean {
  const lower = mode.toLowerCase();
  if (lower === "production") return true;
  const mistake = lower.includes("production") ? mistakeIn(mode) : undefined;
  if (mistake) throw new SetupError(`NODE_ENV ${mistake}.`);
  if (lower.normalize("NFKC").startsWith("prod") || distance(lower, "production") <= 2) {
    warn("NODE_ENV is not exactly production, so the server takes plain HTTP.");
  }
  return false;
}

function warnOfUnknown(variables: Variables, keys: readonly SettingKey[], warn: (warning: string) => void): void {
  const known = keys.map(variableName).flatMap((name) => [name, `${name}_FILE`]);
  for (const name of Object.keys(variables)) {
    if (!/^\W*NARTHEX_/i.test(name) || known.includes(name)) continue;
    // Without its S, NATIVE_CLIENT_IDS reads as the CLIENT_ID of another provider.
    const provider = known.includes(`${name}S`) ? undefined : OF_A_PROVIDER.exec(name)?.[1]?.toLowerCase();
    const role = /^NARTHEX_ORG_ROLE_([A-Z\d_]+?)(_FILE)?$/.exec(name)?.[1]?.toLowerCase();
    if (role) {
      warn(`${name} has no effect, because NARTHEX_ORG_ROLES does not list ${role}.`);
    } else if (provider === undefined || known.includes(name.toUpperCase())) {
      warn(`${name} is not a setting. Did you mean ${closest(name.toUpperCase(), known)}?`);
    } else if (variables[name]) {
      warn(`${name} has no effect, because NARTHEX_PROVIDERS does not list ${provider}.`);
    }
  }
}

/** A setting is given by its variable, or by a file that the variable's `_FILE` form names. Later sources win. */
export function settingsFromVariables(sources: readonly Variables[], warn: (warning: string) => void): Settings {
  const variables: Variables = {};
  for (const [name, value] of sources.flatMap(Object.entries)) {
    if (!isServiceLink(name, value)) variables[name] = value?.trim() || variables[name];
  }
  const spell: Spelling = (name) => {
    const variable = variableName(name);
    if (variables[`${variable}_FILE`]) return `${variable} (from ${variable}_FILE)`;
    return name === "port" && !variables[variable] ? "PORT" : variable;
  };
  function textOf(name: SettingKey): string | undefined {
    const variable = variableName(name);
    const path = variables[`${variable}_FILE`];
    if (!path) return variables[spell(name)];
    if (variables[variable]) throw new SetupError(`Set ${variable} or ${variable}_FILE, not both.`);
    const mistake = mistakeIn(path);
    if (mistake) throw new SetupError(`${variable}_FILE ${mistake}.`);
    return readValueFile(variable, path);
  }

  // Each is read once, because a file may be a pipe.
  const providers = textOf("providers");
  const providerKeys = (SETTINGS.providers.kind.read(providers ?? "") ?? []).flatMap((name) =>
    PROVIDER_FIELDS.map((field) => providerKey(name, field)),
  );
  const orgRoles = textOf("orgRoles");
  const roleKeys = (SETTINGS.orgRoles.kind.read(orgRoles ?? "") ?? []).map((name) => `orgRoles.${name}` as const);
  const keys = [...SETTING_NAMES, ...providerKeys, ...roleKeys];
  warnOfUnknown(variables, keys, warn);
  const given = keys.map((name) => [
    name,
    name === "providers" ? providers : name === "orgRoles" ? orgRoles : textOf(name),
  ]);
  return readSettings(Object.fromEntries(given), isProduction(variables.NODE_ENV ?? "", warn), spell, warn, variables);
}

/** Settings from the environment, then from a `.env` file. */
export function settingsFromEnvironment(
  environment: Variables,
  envFile: string,
): { settings: Settings; warnings: string[] } {
  const warnings: string[] = [];
  const warn = (warning: string): void => void warnings.push(warning);
  const file = readEnvFile(envFile, warn);
  const settings = settingsFromVariables([file, environment], warn);
  const lostMode = file.PGSSLMODE && file.PGSSLMODE !== "disable" && !environment.PGSSLMODE;
  if (lostMode && /^postgres(ql)?:(?!.*[?&]ssl)/.test(settings.databaseUrl)) {
    warn(
      `PGSSLMODE in ${envFile} does not reach the driver. For TLS, add sslmode=verify-full to NARTHEX_DATABASE_URL.`,
    );
  }
  return { settings, warnings };
}
