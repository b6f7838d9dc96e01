import { SetupError } from "../../platform/errors.js";
import { readSetting } from "../../platform/settings/read.js";
import { type SettingName, variableName } from "../../platform/settings/schema.js";
import { tell } from "../output.js";
import type { Ask } from "../terminal.js";

/** The text of each variable that goes into the file. */
export type Choices = Record<string, string>;

interface Question {
  readonly name: SettingName;
  readonly prompt: string;
  /** Settings that make the question needless. */
  readonly unless?: readonly SettingName[];
  /** What an empty answer, or the lack of a terminal, chooses. */
  readonly otherwise?: string;
  /** The flags to name when there is no answer, where one is needed. */
  readonly needs?: string;
  readonly hidden?: boolean;
}

const QUESTIONS: readonly Question[] = [
  {
    name: "publicUrl",
    prompt: "Where will users reach the server? Such as https://auth.example.com",
    needs: "--public-url",
  },
  {
    name: "trustedProxies",
    prompt: "From which addresses does your HTTPS proxy connect?",
    unless: ["proxyHops", "tlsCert", "tlsKey"],
    otherwise: "127.0.0.1",
  },
  {
    name: "smtpUrl",
    prompt: "Which server sends the mail? Such as smtps://user:password@mail.example.com",
    unless: ["mailDir"],
    needs: "--smtp-url, --smtp-url-file or --mail-dir",
    hidden: true,
  },
  { name: "mailFrom", prompt: "Who is the sender of the mail? Leave it empty for no-reply@ the server's host" },
  {
    name: "databaseUrl",
    prompt: "Which PostgreSQL database? Give its postgres:// URL, or leave it empty for SQLite",
    hidden: true,
  },
  { name: "corsOrigins", prompt: "Which web apps call the API? Such as https://app.example.com, or empty for none" },
  { name: "registration", prompt: "Is registration open to anybody, or closed?", otherwise: "closed" },
];

/** In either form, here or in the environment, which would override the file. */
export function isSet(choices: Choices, name: SettingName): boolean {
  const variable = variableName(name);
  return [variable, `${variable}_FILE`].some((form) => choices[form] || process.env[form]?.trim());
}

/** Throws what is wrong with a value, under the name `spelt`. Warnings come later, from reading the whole file. */
export function checkChoice(name: SettingName, text: string, spelt: string): void {
  readSetting(name, text, spelt, () => undefined);
  if (/[\r\n]/.test(text)) throw new SetupError(`${spelt} must be on one line.`);
  if (name === "publicUrl" && !/^https:/i.test(text)) throw new SetupError(`${spelt} must start with https://.`);
}

async function answerTo({ name, prompt, otherwise, needs, hidden }: Question, ask: Ask): Promise<string> {
  tell(`\n${prompt}${hidden ? " (not shown as you type)" : ""}`);
  for (;;) {
    const answer = (await ask(otherwise ? `[${otherwise}] > ` : "> ", { hidden })).trim();
    try {
      if (answer) checkChoice(name, answer, "It");
      if (answer || !needs) return answer;
      tell(`Production needs this. Answer, or press Ctrl-C and pass ${needs}.`);
    } catch (error) {
      if (!(error instanceof SetupError)) throw error;
      tell(error.message);
    }
  }
}

/** Settles what the flags have left open, and gives the flags that are still needed. */
export async function settle(choices: Choices, ask?: Ask): Promise<string[]> {
  const missing: string[] = [];
  for (const question of QUESTIONS) {
    const { name, unless = [], otherwise, needs } = question;
    if ([name, ...unless].some((other) => isSet(choices, other))) continue;
    const answer = (ask && (await answerTo(question, ask))) || otherwise;
    if (answer) choices[variableName(name)] = answer;
    else if (needs) missing.push(needs);
  }
  return missing;
}
