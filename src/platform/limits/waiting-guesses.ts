const MOST_A_KEY = 50;
const MOST_IN_ALL = 1000;

interface Queue {
  /** Counted guesses that are still being checked. */
  open: number;
  readonly waiting: (() => void)[];
}

/** Where a guess waits while the count is filled by others that may yet prove right. */
export class WaitingGuesses {
  readonly #queues = new Map<string, Queue>();
  #waiting = 0;

  isOpen(key: string): boolean {
    return this.#queues.has(key);
  }

  /** Resolves when the count is worth trying again, or at once with false if too many are waiting. */
  async wait(key: string): Promise<boolean> {
    const queue = this.#queues.get(key);
    if (!queue) return true;
    if (queue.waiting.length >= MOST_A_KEY || this.#waiting >= MOST_IN_ALL) return false;
    this.#waiting++;
    await new Promise<void>((resolve) => queue.waiting.push(resolve));
    this.#waiting--;
    return true;
  }

  /** Notes a counted guess, and gives the function to call once its count has been kept or taken back. */
  open(key: string): () => void {
    const queue = this.#queues.get(key) ?? { open: 0, waiting: [] };
    this.#queues.set(key, queue);
    queue.open++;
    return () => {
      const last = --queue.open === 0;
      if (last) this.#queues.delete(key);
      for (const wake of queue.waiting.splice(0, last ? Infinity : 1)) wake();
    };
  }
}
