import { SetupError } from "../../platform/errors.js";
import { SETTING_NAMES, SETTINGS, type SettingName, variableName } from "../../platform/settings/schema.js";
import type { StrictChoice } from "../../platform/settings/strict.js";
import type { Choices } from "./choices.js";

const HEAD = `# Narthex's settings. This file holds secrets: keep it private, and out of version control.
# Variables in the environment override it. docs/settings.md lists all settings.

# Takes HTTPS only.
NODE_ENV=production
`;

/** Shown as comments while they are not chosen, because most installations come to need them. */
const EXAMPLES: Partial<Record<SettingName, string>> = {
  host: "127.0.0.1",
  port: "3000",
  databaseUrl: "postgres://narthex:password@db.example.com/narthex",
  redisUrl: "redis://127.0.0.1",
  tokenExpiration: "365d",
  abilities: "orders:write",
  userAbilities: "orders:read",
  pages: "true",
  mailFrom: "no-reply@example.com",
  appName: "Example",
};

const COMMENTS: Partial<Record<SettingName, string>> = {
  publicUrl: "Where users reach the server. Mailed links start with it.",
  secretKey: "Encrypts two-factor secrets. No backup holds it: keep a copy, and never change it.",
  registration: "With open, anybody can register. With closed, you make users: narthex user create",
  pages: "Serves ready pages below /account, where users log in, sign up and manage their account.",
  smtpUrl: "The server that sends the mail.",
};

/** Quotes only where it must, because docker --env-file would pass them on. Compose expands a $ that has none. */
function written(variable: string, text: string): string {
  if (!/^["'`]|[#$]/.test(text)) return text;
  const quote = ["'", '"', "`"].find((mark) => !text.includes(mark));
  if (quote === undefined) throw new SetupError(`${variable} holds every kind of quote, so .env cannot hold it.`);
  return quote + text + quote;
}

export function renderEnvFile(choices: Choices, strict: readonly StrictChoice[]): string {
  const sections = SETTING_NAMES.flatMap((name) => {
    const variable = variableName(name);
    const choice = strict.find((one) => one.name === name);
    const form = choices[`${variable}_FILE`] ? `${variable}_FILE` : variable;
    const text = choices[form] ?? choice?.text;
    if (text === undefined && !EXAMPLES[name]) return [];
    const comment = choice?.why ?? COMMENTS[name] ?? SETTINGS[name].about.replaceAll("`", "");
    const line = text === undefined ? `# ${variable}=${EXAMPLES[name]}` : `${form}=${written(form, text)}`;
    return `# ${comment}\n${line}\n`;
  });
  return [HEAD, ...sections].join("\n");
}
