import { once } from "node:events";
import { codeOf, messageOf } from "../platform/errors.js";
import { escapeControls } from "../platform/log.js";
import { concealerOf, concealTokens } from "./conceal.js";

const concealPasted = concealerOf(process.argv.slice(2));

/** The one way out: whatever a command prints has lost its secrets, and cannot steer a terminal. */
export function safe(text: string): string {
  return escapeControls(concealTokens(concealPasted(text)));
}

/** A value that somebody else chose, on one line, so that it cannot pass for a line of ours. */
export function printable(value: unknown): string {
  return escapeControls(String(value ?? "-")).replaceAll("\n", "\\u000a");
}

let readerGone = false;

/** When a reader such as `head` has seen enough, the command goes on: a scan must still revoke, and exit 1. */
export function watchOutput(): void {
  process.stdout.on("error", (error) => {
    readerGone = true;
    if (codeOf(error) === "EPIPE") return;
    tell(`Cannot write the output: ${messageOf(error)}.`);
    process.exitCode = 1;
  });
}

/** A result, on standard output. One that is a single word may be the token or link that the command has made. */
export async function print(line: string): Promise<void> {
  const shown = /^[^\s"]+$/.test(line) ? escapeControls(concealPasted(line)) : safe(line);
  if (!readerGone && !process.stdout.write(`${shown}\n`)) await once(process.stdout, "drain").catch(() => undefined);
}

/** Anything else, on standard error. */
export function tell(line: string): void {
  process.stderr.write(`${safe(line)}\n`);
}

export function plural(count: number, noun: string): string {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export type Columns<T> = Record<string, (item: T) => unknown>;

/** Rows that set the widths of a table. The rest is printed as it comes. */
const MEASURED_ROWS = 1000;

async function printTable<T>(items: AsyncIterable<T> | Iterable<T>, columns: Columns<T>): Promise<void> {
  const rows = [Object.keys(columns)];
  let widths: number[] | undefined;
  async function flush(): Promise<void> {
    widths ??= Object.keys(columns).map((_, index) => Math.max(...rows.map((row) => row[index]?.length ?? 0)));
    for (const row of rows.splice(0))
      await print(
        row
          .map((cell, index) => cell.padEnd(widths?.[index] ?? 0))
          .join("  ")
          .trimEnd(),
      );
  }
  for await (const item of items) {
    if (rows.push(Object.values(columns).map((column) => printable(column(item)))) >= MEASURED_ROWS) await flush();
  }
  await flush();
}

/** Prints items as they come, each as `describe` says or all as a JSON array, and gives their number. */
export async function printEach<T>(
  items: AsyncIterable<T> | Iterable<T>,
  json: boolean | undefined,
  describe: (item: T) => string,
): Promise<number> {
  let count = 0;
  let held = "[";
  for await (const item of items) {
    // A JSON line is held back until it is known whether a comma follows.
    await print(json ? held + (count > 0 ? "," : "") : describe(item));
    if (json) held = `  ${JSON.stringify(item)}`;
    count++;
  }
  if (json) await print(count > 0 ? `${held}\n]` : "[]");
  return count;
}

/** Prints a list of any length, as a table or as a JSON array. */
export async function printList<T>(
  items: AsyncIterable<T> | Iterable<T>,
  json: boolean | undefined,
  columns: Columns<T>,
): Promise<void> {
  async function* whileRead(): AsyncGenerator<T> {
    for await (const item of items) {
      if (readerGone) return;
      yield item;
    }
  }
  await (json ? printEach(whileRead(), true, String) : printTable(whileRead(), columns));
}
