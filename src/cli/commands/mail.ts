import { join } from "node:path";
import type { Command } from "commander";
import { SetupError } from "../../platform/errors.js";
import { send } from "../../platform/mail/transport.js";
import { publicUrlOf, type Settings } from "../../platform/settings/schema.js";
import { newEmail } from "../../platform/shapes/email.js";
import { readFields } from "../../platform/shapes/fields.js";
import { brandOf } from "../../platform/texts/brand.js";
import type { Key } from "../../platform/texts/catalogue.js";
import { en } from "../../platform/texts/english.js";
import { matchLanguage } from "../../platform/texts/language.js";
import { loadSettings } from "../open.js";
import { plural, print, printable, tell } from "../output.js";

// None of these opens the database, so they work before it exists.

async function checkedSettings(): Promise<Settings> {
  const settings = loadSettings();
  for (const warning of (await brandOf(settings)).warnings) tell(`Warning: ${printable(warning)}`);
  return settings;
}

function requireOffered(settings: Settings, language: string | undefined): void {
  if (language !== undefined && !matchLanguage(settings, language)) {
    throw new SetupError(`That language is not on offer. NARTHEX_LANGUAGES lists ${settings.languages.join(", ")}.`);
  }
}

async function sendTest(options: { to: string; language?: string }): Promise<void> {
  const { to } = readFields({ to: newEmail }, options);
  const settings = await checkedSettings();
  requireOffered(settings, options.language);
  const { sampleMessage } = await import("../../platform/mail/preview.js");
  const message = await sampleMessage(settings, "test", to, options.language);
  const { smtpUrl } = settings;
  try {
    await print(printable(await send({ settings, hooks: {} }, publicUrlOf(settings), message)));
  } catch (error) {
    if (smtpUrl === null) throw error;
    const { cause, remedy } = (await import("../../platform/mail/advice.js")).adviceFor(smtpUrl, error);
    tell(`${printable(cause)}\n  ${remedy}`);
    process.exitCode = 1;
    return;
  }
  tell(
    smtpUrl === null
      ? "NARTHEX_SMTP_URL is unset, so the mail was written to this file and not sent."
      : "The mail server has taken the mail. If it does not arrive, look in the spam folder and that server's log.",
  );
}

async function preview(folder: string): Promise<void> {
  const settings = await checkedSettings();
  const count = await (await import("../../platform/mail/preview.js")).writePreviews(settings, folder);
  await print(join(folder, "index.html"));
  tell(`Wrote ${plural(count, "mail")} in ${settings.languages.join(", ")}. Open that file in a browser.`);
}

async function printTexts(language: string | undefined): Promise<void> {
  const settings = await checkedSettings();
  requireOffered(settings, language);
  const texts = (await brandOf(settings)).textsIn(language);
  const entries = Object.keys(en).map((key) => [key, texts.lookUp(key as Key).entry]);
  for (const line of JSON.stringify(Object.fromEntries(entries), null, 2).split("\n")) await print(line);
}

export function addMailCommands(program: Command): void {
  const mail = program.command("mail").description("try the mail server, and see the mails and their texts");
  mail
    .command("test")
    .description("send one mail now, and print the mail server's answer")
    .requiredOption("--to <email>", "the recipient")
    .option("--language <tag>", "one of NARTHEX_LANGUAGES (default: the first)")
    .action(sendTest);
  mail
    .command("preview")
    .description("write every mail in every language on offer, to look at in a browser")
    .argument("<dir>", "a folder, made if it is missing")
    .action(preview);
  mail
    .command("texts")
    .description("print the texts of mail and pages as JSON, to start a file for NARTHEX_TEXTS_DIR")
    .argument("[language]", "one of NARTHEX_LANGUAGES (default: the first)")
    .action(printTexts);
}
