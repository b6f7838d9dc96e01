import { setImmediate as nextTurn } from "node:timers/promises";
import { type RawBuilder, sql } from "kysely";
import { DAY, SECOND } from "../time.js";
import type { Dialect, Store } from "./store.js";

/**
 * The day leads its primary key, so that a batch touches only today's pages. It has no foreign key, so writing it
 * locks no key. Ids are never reused, and the rows of a key that has gone are pruned with their day.
 */
interface KeyUsage {
  /** Days since 1970, in UTC. */
  day: number;
  key_id: number;
  requests: number;
  /** How many of those were over the key's rate. */
  limited: number;
}

declare module "./schema.js" {
  interface Schema {
    narthex_key_usage: KeyUsage;
  }
}

/** So few keys cost little to write at every turn. More wait, unless they are so many that they weigh on memory. */
const FEW = 500;
const MANY = 50_000;
const LONGEST_WAIT = 40 * SECOND;
const BATCH_SIZE = 2000;

/** By the key's id. Numbers alone, so that counting makes no garbage. */
interface Counts {
  readonly requests: Map<number, number>;
  readonly limited: Map<number, number>;
}

type Row = [keyId: number, requests: number, limited: number];

export function dayOf(time: number): number {
  return Math.floor(time / DAY);
}

function add(counts: Map<number, number>, keyId: number, amount: number): void {
  const sum = (counts.get(keyId) ?? 0) + amount;
  if (sum === 0) counts.delete(keyId);
  else counts.set(keyId, sum);
}

function adding(dialect: Dialect, day: number, rows: readonly Row[]): RawBuilder<unknown> {
  const json = JSON.stringify(rows);
  const values =
    dialect === "sqlite"
      ? sql`select ${day}, value ->> 0, value ->> 1, value ->> 2 from jsonb_each(${json}) where true`
      : sql`select ${day}::bigint, (j ->> 0)::bigint, (j ->> 1)::bigint, (j ->> 2)::bigint
          from jsonb_array_elements(${json}::jsonb) j`;
  return sql`insert into narthex_key_usage (day, key_id, requests, limited) ${values} on conflict (day, key_id)
    do update set requests = narthex_key_usage.requests + excluded.requests, limited = narthex_key_usage.limited + excluded.limited`;
}

/** The requests of API keys that the database does not have yet. */
export class KeyCounts {
  readonly #days = new Map<number, Counts>();
  #since = Infinity;

  get size(): number {
    return [...this.#days.values()].reduce((sum, { requests }) => sum + requests.size, 0);
  }

  count(keyId: number, limited: boolean, now: number): void {
    const day = dayOf(now);
    let counts = this.#days.get(day);
    if (!counts) {
      counts = { requests: new Map(), limited: new Map() };
      this.#days.set(day, counts);
    }
    if (now < this.#since) this.#since = now;
    add(counts.requests, keyId, 1);
    if (limited) add(counts.limited, keyId, 1);
  }

  /** Writes them all, if they are due by a time. What cannot be written stays. One call must end before the next. */
  async write(store: Store, dueBy: number, now: number): Promise<void> {
    const { size } = this;
    if (size > FEW && size < MANY && dueBy < this.#since + LONGEST_WAIT) return;
    for (const [day, counts] of [...this.#days]) {
      await this.#writeDay(store, day, counts);
      if (counts.requests.size === 0) this.#days.delete(day);
    }
    this.#since = this.#days.size > 0 ? now : Infinity;
  }

  async #writeDay(store: Store, day: number, { requests, limited }: Counts): Promise<void> {
    // In the order of their ids, so that two instances cannot deadlock.
    const ids = Float64Array.from(requests.keys()).sort();
    for (let start = 0; start < ids.length; start += BATCH_SIZE) {
      if (start > 0) await nextTurn();
      const rows = Array.from(
        ids.subarray(start, start + BATCH_SIZE),
        (id): Row => [id, requests.get(id) ?? 0, limited.get(id) ?? 0],
      );
      await store.write((tx) => adding(store.dialect, day, rows).execute(tx));
      // A key may have been used again while the batch was on its way.
      for (const [id, written, writtenLimited] of rows) {
        add(requests, id, -written);
        if (writtenLimited > 0) add(limited, id, -writtenLimited);
      }
    }
  }
}
