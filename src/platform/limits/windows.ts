import { randomInt } from "node:crypto";

const [KEY, COUNT, END, WIDTH] = [0, 1, 2, 3];
const FEWEST_SLOTS = 256;

/** Or callers could choose keys that all fall into one place. */
const SEED = randomInt(2 ** 32);

/**
 * A hash table from a whole number to a count and an end, outside the JavaScript heap. A flood of addresses
 * in a Map makes so much garbage that the process grows to several times what is in use.
 */
export class Windows {
  size = 0;
  #slots = FEWEST_SLOTS;
  #cells = new Float64Array(this.#slots * WIDTH);

  /** The key's slot, or the free one where it belongs. It holds until the next `open` or `remove`. */
  slotOf(key: number): number {
    let slot = this.#homeOf(key);
    while (this.end(slot) !== 0 && this.#read(slot, KEY) !== key) slot = this.#after(slot);
    return slot;
  }

  /** Zero for a free slot. */
  end(slot: number): number {
    return this.#read(slot, END);
  }

  count(slot: number): number {
    return this.#read(slot, COUNT);
  }

  setCount(slot: number, count: number): void {
    this.#cells[slot * WIDTH + COUNT] = count;
  }

  /** Starts a window for a key, in place of any that it has. */
  open(key: number, count: number, end: number): void {
    if (2 * this.size >= this.#slots) this.#grow();
    const slot = this.slotOf(key);
    if (this.end(slot) === 0) this.size++;
    this.#cells[slot * WIDTH + KEY] = key;
    this.#cells[slot * WIDTH + END] = end;
    this.setCount(slot, count);
  }

  remove(slot: number): void {
    this.#free(slot);
    // Those that follow may have been pushed past this slot, and a search would now stop short of them.
    for (let next = this.#after(slot); this.end(next) !== 0; next = this.#after(next)) {
      const [key, count, end] = [this.#read(next, KEY), this.count(next), this.end(next)];
      this.#free(next);
      this.open(key, count, end);
    }
  }

  /** Keeps its memory only if it needed it. */
  clear(): void {
    if (8 * this.size > this.#slots) {
      this.#cells.fill(0);
    } else {
      this.#slots = FEWEST_SLOTS;
      this.#cells = new Float64Array(FEWEST_SLOTS * WIDTH);
    }
    this.size = 0;
  }

  #read(slot: number, cell: number): number {
    return this.#cells[slot * WIDTH + cell] ?? 0;
  }

  #free(slot: number): void {
    this.#cells[slot * WIDTH + END] = 0;
    this.size--;
  }

  #after(slot: number): number {
    return (slot + 1) & (this.#slots - 1);
  }

  #homeOf(key: number): number {
    let mixed = Math.imul(key ^ SEED, 0x85ebca6b) ^ (key / 2 ** 32);
    mixed = Math.imul(mixed ^ (mixed >>> 15), 0xc2b2ae35);
    return (mixed ^ (mixed >>> 16)) & (this.#slots - 1);
  }

  #grow(): void {
    const cells = this.#cells;
    this.#slots *= 2;
    this.#cells = new Float64Array(this.#slots * WIDTH);
    this.size = 0;
    for (let at = 0; at < cells.length; at += WIDTH) {
      const end = cells[at + END];
      if (end) this.open(cells[at + KEY] ?? 0, cells[at + COUNT] ?? 0, end);
    }
  }
}
