import { setImmediate as nextTurn } from "node:timers/promises";
import type { Log } from "../log.js";
import { type Repeating, repeat } from "../repeat.js";
import type { Settings } from "../settings/schema.js";
import { type Clock, MINUTE, SECOND } from "../time.js";
import type { CheckRow } from "./check-row.js";
import { KeyCounts } from "./key-counts.js";
import type { Store, TokenUse } from "./store.js";

/** How long after it is due a use may still be unwritten, in a healthy process. */
export const WRITE_DELAY = 10 * SECOND;

/** Each batch costs a sync and empties SQLite's page cache for the checks, but holds up other writes while it lasts. */
const BATCH_SIZE = 4000;

interface Unwritten {
  usedAt: number;
  dueAt: number;
  /** Abilities that the database does not list yet, in the form of `token_usage.abilities`. */
  abilities: string;
}

interface Parts {
  readonly settings: Settings;
  readonly clock: Clock;
  readonly log: Log;
  readonly store: Store;
}

export function parseUsedAbilities(column: string | null): string[] {
  return [...new Set(column?.split(",").filter(Boolean))];
}

function lists(column: string, entry: string): boolean {
  return column.startsWith(entry) || column.includes(`,${entry}`);
}

/**
 * A check that asks for no ability leaves an empty entry. Its caller gets the token's whole list, as introspection's
 * does, and may go by any ability in it.
 */
const WHOLE_LIST = ",";

/** Whether a token's abilities have been used in a way that Narthex cannot see. */
export function wasReadWhole(column: string): boolean {
  // Earlier releases left no entry for such a check.
  return column === "" || lists(column, WHOLE_LIST);
}

function note(use: Unwritten, written: string | null, entry: string): void {
  if (!lists(written ?? "", entry) && !lists(use.abilities, entry)) use.abilities += entry;
}

/** Collects the uses of tokens, and writes them in batches: a first use within seconds, later ones once a minute. */
export class Usage {
  readonly #unwritten = new Map<number, Unwritten>();
  readonly #keys = new KeyCounts();
  readonly #job: Repeating;
  #flushing: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly parts: Parts,
    private readonly knownAbilities: readonly string[],
  ) {
    const { settings, log } = parts;
    const pause = Math.min(3 * SECOND, (settings.tokenIdleExpiration ?? Infinity) / 4);
    this.#job = repeat(log, "Writing the uses of tokens", pause, () => this.flush());
  }

  record(row: CheckRow, granted: readonly string[], used: readonly string[], now: number): void {
    const { id, last_used_at: lastUsedAt, usage_written_at: writtenAt, used_abilities: writtenAbilities } = row;
    let use = this.#unwritten.get(id);
    if (!use) {
      use = {
        usedAt: now,
        dueAt: Math.min(this.#nextWrite(lastUsedAt ?? 0, writtenAt ?? 0), now + MINUTE),
        abilities: "",
      };
      this.#unwritten.set(id, use);
    }
    use.usedAt = now;
    if (used.length === 0) note(use, writtenAbilities, WHOLE_LIST);
    for (const ability of used) {
      // A `*` token passes any name that a caller makes up, and must not be able to grow its row that way.
      const isNamed = granted.includes(ability) || this.knownAbilities.includes(ability);
      note(use, writtenAbilities, isNamed ? `${ability},` : WHOLE_LIST);
    }
  }

  /** Counts one request of a key, for its use by day. */
  countKey(keyId: number, limited: boolean): void {
    this.#keys.count(keyId, limited, this.parts.clock());
  }

  /** The time of a token's last use, if it is still only in this process. */
  unwritten(tokenId: number): number | undefined {
    return this.#unwritten.get(tokenId)?.usedAt;
  }

  /** Writes what is due by a time. What cannot be written is kept for the next try. */
  flush(dueBy?: number): Promise<void> {
    const { clock, store } = this.parts;
    const flushed = this.#flushing.then(() =>
      this.#write(dueBy ?? clock()).finally(() => this.#keys.write(store, dueBy ?? clock(), clock())),
    );
    this.#flushing = flushed.catch(() => undefined);
    return flushed;
  }

  async close(): Promise<void> {
    await this.#job.stop();
    await this.flush(Infinity).catch((error: unknown) => {
      const left = { tokens: this.#unwritten.size, ...(this.#keys.size > 0 && { keys: this.#keys.size }) };
      this.parts.log.warn({ error, ...left }, "The last uses of some tokens could not be written");
    });
  }

  /** A minute after the last write, or sooner if other instances would take the token for idle by then. */
  #nextWrite(lastUsedAt: number, writtenAt: number): number {
    return Math.min(
      writtenAt + MINUTE,
      lastUsedAt + (this.parts.settings.tokenIdleExpiration ?? Infinity) - WRITE_DELAY,
    );
  }

  async #write(dueBy: number): Promise<void> {
    const due: number[] = [];
    this.#unwritten.forEach((use, id) => void (use.dueAt <= dueBy && due.push(id)));
    const ids = Float64Array.from(due).sort();

    for (let start = 0; start < ids.length; start += BATCH_SIZE) {
      if (start > 0) await nextTurn();
      const uses = Array.from(ids.subarray(start, start + BATCH_SIZE), (id): TokenUse => {
        const { usedAt, abilities } = this.#unwritten.get(id) as Unwritten;
        return [id, usedAt, abilities];
      });
      const now = this.parts.clock();
      await this.parts.store.recordUses(uses, now);
      for (const [id, usedAt, abilities] of uses) {
        // The token may have been used again while the batch was on its way.
        const use = this.#unwritten.get(id) as Unwritten;
        use.abilities = use.abilities.slice(abilities.length);
        use.dueAt = this.#nextWrite(usedAt, now);
        if (use.usedAt === usedAt && use.abilities === "") this.#unwritten.delete(id);
      }
    }
  }
}
