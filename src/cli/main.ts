#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { codeOf, messageOf, NarthexError } from "../errors.js";
import { addConsoleCommand } from "./commands/console.js";
import { addImportCommand } from "./commands/import.js";
import { addSafetyCommands } from "./commands/safety.js";
import { addServeCommand } from "./commands/serve.js";
import { addStorageCommands } from "./commands/storage.js";
import { addTokenCommands } from "./commands/token.js";
import { addUserCommands } from "./commands/user.js";
import { tell } from "./output.js";

const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")) as {
  version: string;
};

const program = new Command("narthex")
  .description("A self-hosted token authentication server. Settings come from NARTHEX_* variables, then from .env.")
  .version(version)
  .showHelpAfterError("Add --help to see the usage.")
  .exitOverride();

addServeCommand(program);
addUserCommands(program);
addTokenCommands(program);
addImportCommand(program);
addStorageCommands(program);
addConsoleCommand(program);
addSafetyCommands(program);

// A reader such as `head` has seen enough.
process.stdout.on("error", (error) => process.exit(codeOf(error) === "EPIPE" ? 0 : 1));
// A log reader that has gone must not take the server with it.
process.stderr.on("error", () => undefined);

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    const cause = error instanceof NarthexError && error.cause ? ` (${messageOf(error.cause)})` : "";
    tell(messageOf(error) + cause);
    process.exitCode = 1;
  }
}
