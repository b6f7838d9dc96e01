// Reads the files that settings come from: `.env`, and those that a `_FILE` variable names.
import { closeSync, openSync, readFileSync, readSync } from "node:fs";
import { parse } from "dotenv";
import { codeOf, SetupError } from "../errors.js";
import { fileError } from "../files.js";

export type Variables = Record<string, string | undefined>;

const MOST_VALUE_BYTES = 64 * 1024;

/** A settings file starts with ASCII, so a zero byte gives away UTF-16 that has no byte-order mark. */
function encodingOf([first, second]: Buffer): string {
  if (first === 0xff || second === 0) return "utf-16le";
  return first === 0xfe || first === 0 ? "utf-16be" : "utf-8";
}

export function decode(bytes: Buffer, what: string): string {
  const text = new TextDecoder(encodingOf(bytes)).decode(bytes);
  if (text.includes("\0")) throw new SetupError(`${what} must be saved as UTF-8 or UTF-16.`);
  return text;
}

/** The parser passes over what it cannot read, and a setting that is silently lost may be a guard. */
export function parseEnvFile(text: string, path: string, warn: (warning: string) => void): Variables {
  const variables = parse(text);
  for (const [index, line] of text.split(/\r\n?|\n/).entries()) {
    const name = /^\W*(?:export\s+|set\s+|env:)?(NARTHEX_\w+|NODE_ENV)\b/.exec(line.replace(/#.*/, ""))?.[1];
    if (name === undefined) continue;
    const value = variables[name];
    if (value === undefined) throw new SetupError(`Line ${index + 1} of ${path} must have the form ${name}=value.`);
    if (value.includes("\ufffd")) throw new SetupError(`${name} in ${path} must be saved as UTF-8.`);

    const [, kept, cut = ""] = /^[^=#]*=\s*([^#"'`]*)#(\S.*)/.exec(line) ?? [];
    if (kept !== value) continue;
    const problem = `${name} in ${path} ends at its #, which starts a comment.`;
    if (kept.includes("://") && /^\S*@/.test(cut)) throw new SetupError(`${problem} In a password, write # as %23.`);
    warn(`${problem} Put the value in quotes, or a space after the #.`);
  }
  return variables;
}

export function readEnvFile(path: string, warn: (warning: string) => void): Variables {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    // Python's virtual environments are often folders named .env.
    if (codeOf(error) === "ENOENT" || codeOf(error) === "EISDIR") return {};
    throw fileError(`read ${path}`, error);
  }
  return parseEnvFile(decode(bytes, path), path, warn);
}

/** It may be a pipe or a device, whose size nothing tells. */
function readStart(path: string, length: number): Buffer {
  const bytes = Buffer.alloc(length);
  const descriptor = openSync(path, "r");
  try {
    let filled = 0;
    for (let read = -1; read !== 0 && filled < length; filled += read) {
      read = readSync(descriptor, bytes, filled, length - filled, null);
    }
    return bytes.subarray(0, filled);
  } finally {
    closeSync(descriptor);
  }
}

/** The value of `variable`, from the file that its `_FILE` form names. No message has the path: it may be the value. */
export function readValueFile(variable: string, path: string): string {
  const what = `file that ${variable}_FILE names`;
  let bytes: Buffer;
  try {
    bytes = readStart(path, MOST_VALUE_BYTES + 1);
  } catch (error) {
    const reason = fileError(`read the ${what}`, error).message.replace(/, open '.*/s, ".");
    throw new SetupError(`${reason} That variable takes a path, and ${variable} the value itself.`);
  }
  if (bytes.toString("latin1", 0, 16) === "SQLite format 3\0") {
    throw new SetupError(`The ${what} is a SQLite database. The path of the database goes into NARTHEX_DATABASE_URL.`);
  }
  if (bytes.length > MOST_VALUE_BYTES) throw new SetupError(`The ${what} is over 64 KiB. It must hold one value.`);
  const value = decode(bytes, `The ${what}`).trim();
  if (value.includes("\ufffd")) throw new SetupError(`The ${what} must be saved as UTF-8.`);
  // Taken as unset, a secret that failed to arrive would give the default, such as a new SQLite database.
  if (value === "") throw new SetupError(`The ${what} is empty. Write the value into it, or unset the variable.`);
  return value;
}
