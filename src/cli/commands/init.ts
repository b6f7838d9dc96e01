import { type Command, Option } from "commander";
import { messageOf } from "../../platform/errors.js";
import { type SettingName, variableName } from "../../platform/settings/schema.js";
import { type Choices, checkChoice, isSet, settle } from "../init/choices.js";
import { NARTHEX } from "../open.js";
import { print } from "../output.js";
import { withTerminal } from "../terminal.js";

/** Each is named after its setting. */
const FLAGS: [name: SettingName, value: string, about: string][] = [
  ["publicUrl", "url", "where users reach the server, with https://"],
  ["trustedProxies", "list", "the addresses of your HTTPS proxy (default: 127.0.0.1)"],
  ["proxyHops", "number", "instead, how many proxies a platform puts in front"],
  ["tlsCert", "file", "instead, a PEM certificate chain, to serve HTTPS without a proxy"],
  ["tlsKey", "file", "its PEM private key"],
  ["host", "address", "the address to listen on (default: 127.0.0.1)"],
  ["port", "number", "the port to listen on (default: 3000)"],
  ["smtpUrl", "url", "the server that sends the mail"],
  ["mailDir", "folder", "instead, a folder that mail is written to"],
  ["mailFrom", "address", "the sender (default: no-reply@ the public URL's host)"],
  ["databaseUrl", "url", "a postgres:// URL, or a SQLite file (default: data/narthex.sqlite)"],
  ["redisUrl", "url", "shares rate limits between instances"],
  ["corsOrigins", "list", "the origins of web apps that call the API (default: none)"],
  ["registration", "choice", "open or closed (default: closed)"],
  ["appName", "name", "names your product in mail and pages"],
];
/** These may stay in a file of their own, which keeps a password off the command line. */
const SECRETS: SettingName[] = ["smtpUrl", "databaseUrl", "redisUrl", "secretKey"];

const flagOf = (name: SettingName): string => `--${name.replace(/[A-Z]/g, "-$&").toLowerCase()}`;

/** No question asks for the pages: a script that answers at a terminal would wait at a new one for ever. */
const PAGES_OFFER = "For ready pages to log in, sign up and manage an account, set NARTHEX_PAGES=true in the file.";

function choicesOf(options: Record<string, string | undefined>): Choices {
  const choices: Choices = {};
  for (const name of [...FLAGS.map(([name]) => name), "pages" as const]) {
    const text = options[name]?.trim();
    if (!text) continue;
    checkChoice(name, text, flagOf(name));
    choices[variableName(name)] = text;
  }
  for (const name of SECRETS) {
    const path = options[`${name}File`];
    if (path && options[name]) throw new Error(`pass ${flagOf(name)} or ${flagOf(name)}-file, not both.`);
    if (path && /[\r\n]/.test(path)) throw new Error(`${flagOf(name)}-file must be on one line.`);
    if (path) choices[`${variableName(name)}_FILE`] = path;
  }
  return choices;
}

async function init(options: Record<string, string | undefined>, command: Command): Promise<void> {
  const { requireNoEnvFile, writeEnvFile } = await import("../init/write.js");
  requireNoEnvFile();
  let choices: Choices;
  try {
    choices = choicesOf(options);
  } catch (error) {
    command.error(`error: ${messageOf(error)}`);
  }
  const missing = await (process.stdin.isTTY ? withTerminal((ask) => settle(choices, ask)) : settle(choices));
  if (missing.length > 0) command.error(`error: without a terminal, pass ${missing.join("; and ")}`);

  const { path, settings } = writeEnvFile(choices);
  await print(`Wrote ${path}. Keep a copy of the secret key with your backups.`);
  if (settings.pages) await print(`Users log in at ${settings.publicUrl}/account/login.`);
  else if (!isSet(choices, "pages")) await print(PAGES_OFFER);
  await print(`\nNext, try the settings and start the server:\n  ${NARTHEX} doctor && ${NARTHEX} serve`);
}

export function addInitCommand(program: Command): void {
  const command = program
    .command("init")
    .description("write a .env for production, with a new secret key and the strict choices")
    .addHelpText(
      "after",
      "\nAt a terminal, it asks for what the flags leave open.\n\nExample:\n" +
        "  narthex init --public-url https://auth.example.com --smtp-url-file /run/secrets/smtp_url",
    )
    .action(init);
  for (const [name, value, about] of FLAGS) command.option(`${flagOf(name)} <${value}>`, about);
  const pages = "serve ready pages to log in, sign up and manage an account (default: false)";
  command.addOption(new Option("--pages [true|false]", pages).preset("true"));
  for (const name of SECRETS) {
    command.option(`${flagOf(name)}-file <file>`, `a file that holds ${variableName(name)}, read at each start`);
  }
}
