import type { Cell } from "./source/source.js";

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
