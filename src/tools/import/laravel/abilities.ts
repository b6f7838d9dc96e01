import { abilityColumns } from "../../../core/tokens/abilities.js";
import type { Cell } from "../source/source.js";

export interface Abilities {
  readonly names: readonly string[];
  readonly columns: ReturnType<typeof abilityColumns>;
  /** False if a part of the value was dropped. */
  readonly whole: boolean;
}

/** PHP writes a list as an object once its keys have a gap, as after `array_filter`. Sanctum reads only the values. */
function entriesOf(json: string): unknown[] | undefined {
  try {
    const value: unknown = JSON.parse(json);
    return typeof value === "object" ? Object.values(value ?? []) : undefined;
  } catch {
    return undefined;
  }
}

/** Sanctum takes an integer for its digits. It takes `true` for `*`, by an accident that we do not repeat. */
function isAbility(entry: unknown): boolean {
  return typeof entry === "string" ? entry.isWellFormed() && !entry.includes("\0") : Number.isSafeInteger(entry);
}

const known = new Map<Cell, Abilities>();

/** Most tokens share a few lists, so each is parsed once. */
export function readAbilities(cell: Cell): Abilities {
  let abilities = known.get(cell);
  if (!abilities) {
    const entries = entriesOf(cell ?? "null");
    const names = [...new Set(entries?.filter(isAbility).map(String))];
    abilities = { names, columns: abilityColumns(names), whole: entries?.every(isAbility) ?? false };
    if (known.size >= 1000) known.clear();
    known.set(cell, abilities);
  }
  return abilities;
}
