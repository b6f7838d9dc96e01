import { existsSync } from "node:fs";
import type { Actor } from "../core/audit.js";
import type { Context } from "../core/context.js";
import { countLiveTokens } from "../core/tokens/list.js";
import { findAccountByEmail } from "../core/users/user.js";
import { messageOf, NarthexError, SetupError } from "../platform/errors.js";
import { createLog } from "../platform/log.js";
import { settingsFromEnvironment } from "../platform/settings/environment.js";
import type { Settings } from "../platform/settings/schema.js";
import { describeDatabase, isPostgresUrl } from "../platform/storage/open.js";
import type { UserRow } from "../platform/storage/schema.js";
import { type CoreOptions, openCore } from "../wiring/core.js";
import { plural, tell } from "./output.js";

export const CLI: Actor = { type: "cli" };

/** Where npm did not start this process, npx may not find the command, and would fetch its name from a registry. */
export const NARTHEX = process.env.npm_command ? "npx narthex" : "narthex";

export function loadSettings(): Settings {
  const { settings, warnings } = settingsFromEnvironment(process.env, ".env");
  for (const warning of warnings) tell(`Warning: ${warning}`);
  return settings;
}

/** For a command whose feature is off in its own settings, which for an owner of the library says nothing of their app. */
export function settingsNeeded(fault: string, lines: readonly string[]): SetupError {
  return new SetupError(
    `${fault} for this command, which reads variables and .env, and not the options of createNarthex.\n` +
      `Put lines like these in .env, with the values that your server or app has, and run it again:\n  ${lines.join("\n  ")}`,
  );
}

/** A file that is no database may be a secret that holds the URL of one. */
function adviseOnFile(error: unknown): never {
  if (!messageOf(error).endsWith("file is not a database.")) throw error;
  throw new SetupError(`${messageOf(error)} To read a URL from it, set NARTHEX_DATABASE_URL_FILE instead.`);
}

export async function withCore<T>(
  settings: Settings,
  options: CoreOptions,
  work: (context: Context) => Promise<T>,
): Promise<T> {
  const core = await openCore(settings, options).catch(adviseOnFile);
  try {
    return await work(core);
  } finally {
    await core.close();
  }
}

/** Runs a command on the configured database. Commands have no rate limits, so they leave Redis alone. */
export function withContext<T>(
  work: (context: Context) => Promise<T>,
  { existing = false, settings = loadSettings() } = {},
): Promise<T> {
  const { databaseUrl } = settings;
  if (existing && !isPostgresUrl(databaseUrl) && !existsSync(databaseUrl)) {
    throw new SetupError(
      `There is no database at ${databaseUrl}. Run this in the server's folder, or set NARTHEX_DATABASE_URL.`,
    );
  }
  const log = createLog(settings.logLevel, (line) => tell(line.trimEnd()));
  return withCore({ ...settings, redisUrl: null }, { noTimeLimits: true, log }, work);
}

/** With the count and the database, a run from the wrong folder does not pass for a clean one. */
export async function describeTokens(context: Context): Promise<string> {
  return `the ${plural(await countLiveTokens(context), "live token")} in ${describeDatabase(context.settings.databaseUrl)}`;
}

export async function userByEmail({ store }: Context, email: string): Promise<UserRow> {
  const user = await findAccountByEmail(store.read, email);
  if (user) return user;
  // What is no address at all may be a password.
  const named = /^[^@\s]+@[^@\s]+\.\p{L}+$/u.test(email) ? `the email ${email}` : "that email";
  throw new NarthexError("NOT_FOUND", `No user has ${named}. See: narthex user list`);
}
