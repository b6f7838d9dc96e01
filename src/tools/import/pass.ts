import type { Insertable } from "kysely";
import type { Settings } from "../../platform/settings/schema.js";
import type { Schema } from "../../platform/storage/schema.js";
import type { Findings } from "./findings.js";
import type { ImportKind, ImportOptions } from "./options.js";
import type { Cell, Source } from "./source/source.js";
import type { Table } from "./source/table.js";
import { fitText, shown } from "./text.js";
import { orNull, type TimeReader } from "./times.js";

export type NewUser = Insertable<Schema["users"]> & { id: number };
export type NewToken = Insertable<Schema["tokens"]> & { id: number };
export type NewUse = Insertable<Schema["token_usage"]>;
export type NewIdentity = Insertable<Schema["identities"]>;

/** In the clear. */
export interface NewTwoFactor {
  readonly userId: number;
  readonly secret: string;
  readonly confirmedAt: number;
  readonly recoveryCodes: readonly string[];
}

/** Takes the rows that are imported. */
export interface Sink {
  users(rows: NewUser[], twoFactors: NewTwoFactor[], identities: NewIdentity[]): Promise<void>;
  tokens(rows: NewToken[], uses: NewUse[]): Promise<void>;
}

/** The first look at a source, which finds its tables and columns. */
export interface Survey {
  readonly kind: ImportKind;
  readonly source: Source;
  readonly tables: readonly Table[];
  readonly findings: Findings;
  readonly options: ImportOptions;
  /** Goes on as if these had been given, so that one run finds every stop. Only for use beside a stop. */
  assume(options: Partial<ImportOptions>): void;
}

/** One reading of the whole source. The first only checks it, and the second writes. */
export interface Pass {
  readonly source: Source;
  readonly options: ImportOptions;
  readonly settings: Settings;
  readonly now: number;
  readonly readTime: TimeReader;
  readonly findings: Findings;
  readonly sink?: Sink | undefined;
  progress(what: "users" | "tokens", done: number, total: number): void;
}

export function keptName({ findings }: Pass, row: string, name: string): string {
  const kept = fitText(name);
  if (kept !== name) findings.add("changed_names", row);
  return kept;
}

export function keptTimes({ source, findings, readTime }: Pass, row: string, cells: Cell[]): (number | null)[] {
  const times = cells.map(readTime);
  // MySQL writes a zero date for a time that is missing.
  const unreadable = times.findIndex(
    (time, index) => Number.isNaN(time) && !(source.sheet && cells[index]?.startsWith("0000-00-00")),
  );
  if (unreadable < 0) return times.map(orNull);
  // In a file, it is more likely a spelling that we do not know than a time that is missing.
  if (source.sheet) findings.add("unreadable_cells", `${row}: ${shown(JSON.stringify(cells[unreadable]))}`);
  else findings.add("unreadable_times", row);
  return times.map(orNull);
}
