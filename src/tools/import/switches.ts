import type { Cell } from "./source/source.js";
import { isFilled, snakeCase } from "./text.js";
import { looksLikeSecondFactor } from "./two-factor/names.js";
import { looksLikeBan, meansActive, meansBanned, namesItsDirection, namesTheGood } from "./users/bans.js";

const PROVED = /(^|_)(verified|confirmed|passed)(_at)?$/;
const ENDED = /^(is_)?(deleted|expired|invalid|invalidated|unlinked|disconnected|logged_out|pending)(_at)?$/;

/** A column by which an app takes a token or a social login out of use, without deleting its row. */
export interface Switch {
  readonly column: string;
  isOff(cell: Cell): boolean;
}

function switchOf(column: string): Switch["isOff"] | undefined {
  const name = snakeCase(column);
  const isFactor = looksLikeSecondFactor(column);
  if (ENDED.test(name) || (isFactor && name.includes("pending"))) return isFilled;
  if (PROVED.test(name) && (isFactor || /^(is_)?(verified|confirmed)/.test(name))) return (cell) => !isFilled(cell);
  if (!looksLikeBan(column)) return undefined;
  if (!namesTheGood(column)) return isFilled;
  if (!/status|state/.test(name)) return (cell) => !isFilled(cell);
  return (cell) => cell !== null && !meansActive(cell.toLowerCase()) && !/^(valid|linked|connected)$/i.test(cell);
}

/** Of a cell that a switch takes for off, whether the column's name or the value says so. A `status` of 0 does not. */
export function isSurelyOff(column: string, cell: Cell): boolean {
  if (!looksLikeBan(column) || namesItsDirection(column)) return true;
  const word = snakeCase(cell ?? "");
  return ENDED.test(word) || (namesItsDirection(word) && !namesTheGood(word)) || meansBanned(cell);
}

export function switchesAmong(columns: readonly string[]): Switch[] {
  return columns.flatMap((column) => {
    const isOff = switchOf(column);
    return isOff ? { column, isOff } : [];
  });
}
