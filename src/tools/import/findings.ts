import { STOPS, WARNINGS } from "./messages.js";
import type { ImportOptions } from "./options.js";

export type FindingCode = keyof typeof STOPS | keyof typeof WARNINGS;

export interface Finding {
  readonly code: string;
  readonly message: string;
  count: number;
  /** The rows concerned: all users, who may have to be told, and the first of any other kind. Never a secret or a hash. */
  readonly rows: string[];
}

interface Found extends Pick<Finding, "count" | "rows"> {
  readonly notes: Set<string>;
}

const MOST_ROWS = 1000;

export class Findings {
  readonly #found: Map<string, Found>;
  /** Options that would settle the stops. */
  readonly suggestions: Partial<ImportOptions>[];

  /** Starts with a copy of what was found before. */
  constructor(before?: Findings) {
    this.#found = structuredClone(before ? before.#found : new Map());
    this.suggestions = [...(before?.suggestions ?? [])];
  }

  /** A note follows the message, once however many rows give it. */
  add(code: FindingCode, row?: string, note?: string): void {
    const found = this.#found.get(code) ?? { count: 0, rows: [], notes: new Set() };
    this.#found.set(code, found);
    if (row !== undefined && (found.count++ < MOST_ROWS || row.startsWith("user "))) found.rows.push(row);
    if (note !== undefined) found.notes.add(note);
  }

  has(code: FindingCode): boolean {
    return this.#found.has(code);
  }

  suggest(options: Partial<ImportOptions>): void {
    this.suggestions.push(options);
  }

  get stops(): Finding[] {
    return this.#among(STOPS);
  }

  get warnings(): Finding[] {
    return this.#among(WARNINGS);
  }

  #among(messages: Record<string, string>): Finding[] {
    return Object.entries(messages).flatMap(([code, text]) => {
      const found = this.#found.get(code);
      if (!found) return [];
      const message = found.notes.size > 0 ? `${text} (${[...found.notes].join("; ")})` : text;
      return [{ code, message, count: found.count, rows: found.rows }];
    });
  }
}

/** Counts names up to a limit, since an app may have an ability for each of its records. */
export class Tally extends Map<string, number> {
  add(name: string): void {
    const count = this.get(name);
    if (count !== undefined || this.size < MOST_ROWS) this.set(name, (count ?? 0) + 1);
  }

  /** The most frequent first. */
  ranked(): [name: string, count: number][] {
    return [...this].sort(([, a], [, b]) => b - a);
  }
}
