#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { CommanderError } from "commander";
import { messageOf, NarthexError } from "../platform/errors.js";
import { tell, watchOutput } from "./output.js";
import { createProgram } from "./program.js";

const { version } = JSON.parse(readFileSync(new URL("../../package.json", import.meta.url), "utf8")) as {
  version: string;
};

watchOutput();
// A log reader that has gone must not take the server with it.
process.stderr.on("error", () => undefined);
// Node's own report would print the error's properties, such as a URL with its password.
process.on("uncaughtException", (error) => {
  tell(error?.stack ?? messageOf(error));
  process.exit(1);
});

try {
  await createProgram(version).parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else {
    const cause = error instanceof NarthexError && error.cause ? ` (${messageOf(error.cause)})` : "";
    tell(messageOf(error) + cause);
    process.exitCode = 1;
  }
}
