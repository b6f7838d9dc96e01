import { createInterface } from "node:readline";
import { Writable } from "node:stream";
import { text } from "node:stream/consumers";
import { SetupError } from "../platform/errors.js";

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

export type Ask = (prompt: string, options?: { hidden?: boolean | undefined }) => Promise<string>;

/** Asks on standard error. Ctrl-C and Ctrl-D reject. */
export async function withTerminal<T>(work: (ask: Ask) => Promise<T>): Promise<T> {
  // Off between questions too, since what is typed ahead may be the next one's password.
  let echo = false;
  const output = new Writable({
    write(chunk: Buffer, _encoding, done) {
      if (echo) process.stderr.write(chunk);
      done();
    },
  });
  const terminal = createInterface({ input: process.stdin, output, terminal: true, historySize: 0 });
  const lines = terminal[Symbol.asyncIterator]();
  terminal.on("line", () => {
    if (!echo) process.stderr.write("\n");
    echo = false;
  });

  const ask: Ask = async (prompt, { hidden = false } = {}) => {
    terminal.setPrompt(prompt);
    process.stderr.write(prompt);
    echo = !hidden;
    const line = await lines.next();
    if (!line.done) return line.value;
    process.stderr.write("\n");
    throw new SetupError("Cancelled.");
  };
  return work(ask).finally(() => terminal.close());
}
