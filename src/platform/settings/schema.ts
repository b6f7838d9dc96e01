import * as access from "./groups/access.js";
import * as brand from "./groups/brand.js";
import * as events from "./groups/events.js";
import * as limits from "./groups/limits.js";
import * as mail from "./groups/mail.js";
import * as network from "./groups/network.js";
import * as oauth from "./groups/oauth.js";
import * as orgs from "./groups/orgs.js";
import * as passkeys from "./groups/passkeys.js";
import * as providers from "./groups/providers.js";
import * as server from "./groups/server.js";
import * as sessions from "./groups/sessions.js";
import * as storage from "./groups/storage.js";
import * as tokens from "./groups/tokens.js";
import type { Setting, ValuesOf } from "./setting.js";

/** Every setting. The environment reader, the library's options and the table in the docs follow this. */
export const SETTINGS = {
  ...server.settings,
  ...network.settings,
  ...storage.settings,
  ...tokens.settings,
  ...access.settings,
  ...oauth.settings,
  ...orgs.settings,
  ...sessions.settings,
  ...providers.settings,
  ...passkeys.settings,
  ...limits.settings,
  ...mail.settings,
  ...brand.settings,
  ...events.settings,
};

export type SettingName = keyof typeof SETTINGS;

/** A setting, or one that a provider or a role has. */
export type SettingKey = SettingName | providers.ProviderKey | orgs.RoleKey;

export type Settings = ValuesOf<typeof SETTINGS> &
  network.NetworkSettings &
  orgs.OrgSettings &
  providers.ProviderSettings & { readonly production: boolean };

/** Each group checks that its own settings go together. */
export const GROUPS: readonly {
  settings: object;
  check?(settings: Settings, spell: (name: SettingName) => string): void;
}[] = [
  server,
  network,
  storage,
  tokens,
  orgs,
  access,
  oauth,
  sessions,
  providers,
  passkeys,
  limits,
  mail,
  brand,
  events,
];

export const SETTING_NAMES = Object.keys(SETTINGS) as SettingName[];

export function settingOf(key: SettingKey): Setting<unknown> {
  if (key.startsWith("orgRoles.")) return orgs.EACH_ROLE;
  const field = key.split(".")[2] as providers.ProviderField | undefined;
  return field ? providers.EACH_PROVIDER[field] : SETTINGS[key as SettingName];
}

export function variableName(key: SettingKey): string {
  const words = key
    .replace(/^providers\./, "provider_")
    .replace(/^orgRoles\./, "org_role_")
    .replace(/[.-]/g, "_");
  return `NARTHEX_${words.replace(/[A-Z]/g, "_$&").toUpperCase()}`;
}

export function publicUrlOf(settings: Pick<Settings, "publicUrl" | "port" | "tlsCert">): string {
  return settings.publicUrl ?? `${settings.tlsCert ? "https" : "http"}://localhost:${settings.port}`;
}

export function mailDirOf(settings: Pick<Settings, "mailDir">): string {
  return settings.mailDir ?? "data/mail";
}
