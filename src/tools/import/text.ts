import type { Cell } from "./source/source.js";

// How the names and cells of a source are read.

const LONGEST = 255;

/** A name within our limits. A NUL is replaced rather than removed, so that it cannot join two halves of a word. */
export function fitText(text: string): string {
  const stored = text.replaceAll("\0", "\ufffd");
  return stored.length <= LONGEST ? stored : [...stored.slice(0, 2 * LONGEST)].slice(0, LONGEST).join("");
}

/** Whether a flag is off, in each way that the three databases and their users write that. */
export function isOff(cell: Cell | undefined): boolean {
  return cell === null || cell === undefined || /^(|0+|0\.0+|f|false|n|no|off)$/i.test(cell.trim());
}

export function isOn(cell: Cell | undefined): boolean {
  return /^(1|1\.0+|t|true|y|yes|on)$/i.test(cell?.trim() ?? "");
}

/** Whether a cell says anything: it is no flag that is off, no empty list and no zero date. */
export function isFilled(cell: Cell | undefined): cell is string {
  return !isOff(cell) && !/^(null|none|disabled|\[\]|\{\}|0000-00-00.*)$/i.test(cell?.trim() ?? "");
}

/** For a cell that is expected to be a word or a time, but may be a hash or a token. */
export function shown(text: string): string {
  return text.length <= 42 && !/[A-Za-z\d]{16}|[\da-f]{4}-[\da-f]{12}/.test(text) ? text : "a long value";
}

/** Ids are JSON numbers, which are exact below 2^53. This leaves room for the ids that follow. */
export const HIGHEST_ID = 9_000_000_000_000_000;

const UUID_OR_ULID = /^([\da-f]{8}(-?[\da-f]{4}){3}-?[\da-f]{12}|[0-7][\da-hjkmnp-tv-z]{25})$/i;

export function readId(cell: Cell | undefined): number | undefined {
  const id = cell && /^\d+$/.test(cell) ? Number(cell) : 0;
  return id >= 1 && id <= HIGHEST_ID ? id : undefined;
}

export function isUuidOrUlid(cell: Cell | undefined): cell is string {
  return UUID_OR_ULID.test(cell ?? "");
}

// Apps spell one name in many ways: twoFASecret, two_fa_secret, "Two FA secret".

/** Only the letters and digits, in lower case. */
export function squashed(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, "");
}

export function snakeCase(name: string): string {
  return name
    .replace(/([a-z\d])([A-Z])/g, "$1_$2")
    .replace(/([A-Z]{2})([A-Z][a-z])/g, "$1_$2")
    .replace(/[^\p{L}\p{N}]+/gu, "_")
    .replace(/^_|_$/g, "")
    .toLowerCase();
}

/** The same for a table, its model and a column that refers to it, less its `_id`. */
export function stem(name: string): string {
  return squashed(name)
    .replace(/people$/, "person")
    .replace(/ies$/, "y")
    .replace(/sses$/, "ss")
    .replace(/(?<!s)s$/, "");
}
