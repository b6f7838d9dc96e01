const MOST_A_KEY = 50;
const MOST_IN_ALL = 1000;

interface Line {
  /** Counted guesses that are still being checked. */
  open: number;
  readonly waiting: (() => void)[];
}

/** Where a guess waits while the count is filled by others that may yet prove right. */
export class GuessLines {
  readonly #lines = new Map<string, Line>();
  #waiting = 0;

  isOpen(key: string): boolean {
    return this.#lines.has(key);
  }

  /** Resolves when the count is worth trying again, or at once with false if too many are waiting. */
  async wait(key: string): Promise<boolean> {
    const line = this.#lines.get(key);
    if (!line) return true;
    if (line.waiting.length >= MOST_A_KEY || this.#waiting >= MOST_IN_ALL) return false;
    this.#waiting++;
    await new Promise<void>((resolve) => line.waiting.push(resolve));
    this.#waiting--;
    return true;
  }

  /** Notes a counted guess, and gives the function to call once its count has been kept or taken back. */
  open(key: string): () => void {
    const line = this.#lines.get(key) ?? { open: 0, waiting: [] };
    this.#lines.set(key, line);
    line.open++;
    return () => {
      const last = --line.open === 0;
      if (last) this.#lines.delete(key);
      for (const wake of line.waiting.splice(0, last ? Infinity : 1)) wake();
    };
  }
}
