import type { Cell } from "./source/source.js";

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
