import { text } from "node:stream/consumers";
import { SetupError } from "../platform/errors.js";
import { type Ask, withTerminal } from "./terminal.js";

async function askTwice(ask: Ask): Promise<string> {
  const password = await ask("Password: ", { hidden: true });
  if (password !== (await ask("The same again: ", { hidden: true }))) throw new SetupError("The two passwords differ.");
  return password;
}

/** A password is never an argument, which other users and the shell's history could read. */
export async function readPassword(fromStdin: boolean | undefined): Promise<string | undefined> {
  if (fromStdin) return (await text(process.stdin)).replace(/\r?\n$/, "");
  return process.stdin.isTTY ? withTerminal(askTwice) : undefined;
}
