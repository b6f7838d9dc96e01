import type { Survey } from "../pass.js";
import type { Cell } from "../source/source.js";
import { LINE, type Table } from "../source/table.js";
import { fitText, HIGHEST_ID, isUuidOrUlid, readId } from "../text.js";

/** It must fit into a header, and be the same text on its way back. */
const USABLE_KEY = /^[^\p{C}\ufffd]{1,255}$/u;
/** What a spreadsheet makes of a number: 1,234 or 12.0 or 1.23E+15. */
const REFORMATTED = /^(\d{1,3}([,.'\s]\d{3})+([.,]0+)?|\d+[.,]\d+(E\+?\d+)?|\dE\+\d+)$/i;

/** Which user of Narthex each of the source's keys becomes. */
export interface Keys {
  /** Undefined if no user has this key. */
  idOf(key: Cell | undefined): number | undefined;
  /** The same for a reference from another table, which may also be to the column `id`. Undefined if it could be to either. */
  ownerOf(reference: Cell | undefined): number | undefined;
  /** Whether some keys are integers, and whether some are not. */
  readonly has: { readonly integers: boolean; readonly others: boolean };
  /** The highest id that is given out, by the source or by the import. */
  readonly highestId: number;
}

/** Databases compare a UUID in any letter case. */
function canonical(key: string): string {
  return isUuidOrUlid(key) ? key.toLowerCase() : key;
}

/** 007 would not come back as it was. */
function ownId(key: string): number | undefined {
  return key.startsWith("0") ? undefined : readId(key);
}

/** Rows without keys are numbered as they come. */
const NO_KEYS: Keys = {
  idOf: () => undefined,
  ownerOf: () => undefined,
  has: { integers: false, others: false },
  highestId: 0,
};

/** `highestReference` gives the highest user id that other rows point at, whether or not that user still exists. */
export async function readKeys(
  { source, findings }: Survey,
  table: Table,
  column: string | undefined,
  highestReference: () => Promise<number>,
): Promise<Keys> {
  if (column === undefined) return NO_KEYS;
  const ids = new Map<string, number>();
  const idColumn = table.find("id") === column ? undefined : table.find("id");
  const homeless: [key: string, spareId: number | undefined][] = [];
  const has = { integers: false, others: false };
  let hasTwoNumbers = false;
  const counter = await table.counter(idColumn ?? column);
  let highestId = counter <= HIGHEST_ID ? counter : 0;

  for await (const rows of table.batches([column, idColumn, LINE], column)) {
    for (const [key = null, spare, line] of rows) {
      const where = `${table.name}: ${key === null ? "a row without one" : fitText(key)}${line ? `, on ${line}` : ""}`;
      if (key === null || !USABLE_KEY.test(key) || (source.sheet && REFORMATTED.test(key))) {
        findings.add("unusable_keys", where);
      } else if (ids.has(canonical(key))) {
        findings.add("shared_keys", where);
      } else {
        const id = ownId(key);
        ids.set(canonical(key), id ?? 0);
        if (id === undefined) homeless.push([canonical(key), readId(spare)]);
        hasTwoNumbers ||= id !== undefined && readId(spare) !== undefined && readId(spare) !== id;
        highestId = Math.max(highestId, id ?? 0);
        has[/^-?\d+$/.test(key) ? "integers" : "others"] = true;
      }
    }
  }

  // Where a UUID stands beside an ordinary id, the app's other tables go on pointing at the right user.
  const spares = new Set(homeless.map(([, spare]) => spare));
  const keepsSpares = spares.size === ids.size && !spares.has(undefined);
  if (has.integers && homeless.length > 0) highestId = Math.max(highestId, await highestReference());
  for (const [key, spare] of homeless) {
    const id = keepsSpares ? (spare as number) : highestId + 1;
    ids.set(key, id);
    highestId = Math.max(highestId, id);
  }

  function idOf(key: Cell | undefined): number | undefined {
    if (!key) return undefined;
    return ids.get(key) ?? ids.get(readId(key) ? String(readId(key)) : canonical(key));
  }
  const spareOf = (reference: Cell | undefined): number | undefined =>
    keepsSpares && spares.has(readId(reference)) ? readId(reference) : undefined;
  return {
    idOf,
    ownerOf: (reference) => (hasTwoNumbers ? undefined : (idOf(reference) ?? spareOf(reference))),
    has,
    highestId,
  };
}
