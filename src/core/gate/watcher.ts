import { setImmediate as nextTurn } from "node:timers/promises";
import { sql } from "kysely";
import { errorOf, type NarthexError, type Refusal, unavailable } from "../../platform/errors.js";
import type { CheckRow } from "../../platform/storage/check-row.js";
import { checkQuery, checkRowOf, jsonArray, needsExtra } from "../../platform/storage/check-row.js";
import { SECOND } from "../../platform/time.js";
import type { Context } from "../context.js";
import { isSessionHash } from "../tokens/format.js";
import { BAD_TOKEN, inspect } from "./check.js";

export interface WatchedRow {
  readonly row: CheckRow;
  readonly hash: string;
}

type Asked = Pick<Claim, "tokenId" | "org">;

/** What the token check reads, by the tokens' ids, in one query. The rows are in the order asked. */
async function readRows({ store, settings }: Context, asked: readonly Asked[]): Promise<(WatchedRow | undefined)[]> {
  const { dialect } = store;
  const pairs = JSON.stringify(asked.map(({ tokenId, org }) => [tokenId, org]));
  const list =
    dialect === "postgres"
      ? sql`select (pair ->> 0)::bigint as id, (pair ->> 1)::bigint as org, place - 1 as place
          from json_array_elements(${pairs}::json) with ordinality pairs (pair, place)`
      : sql`select value ->> 0 as id, value ->> 1 as org, key as place from json_each(${pairs})`;
  const { columns, tables } = checkQuery(dialect, needsExtra(settings) ? "asked.org" : undefined);
  // The check's columns share names, so each row comes as one array.
  const row = sql.raw(jsonArray(dialect, `${columns}, t.hash, asked.place`));
  const query = sql<{ text: string }>`select cast(${row} as text) as text
    from (${list}) asked cross join ${sql.raw(tables)} where t.id = asked.id`;
  const found: (WatchedRow | undefined)[] = [];
  for (const { text } of (await query.execute(store.read)).rows) {
    const values: unknown[] = JSON.parse(text);
    const [place, hash] = [values.pop() as number, values.pop() as string];
    found[place] = { row: checkRowOf(values), hash };
  }
  return found;
}

/** Leaves three of the promised five seconds to the queries. */
const PAUSE = 2 * SECOND;
const LONGEST_SILENCE = 30 * SECOND;
/** Tokens in one query. Judging a batch holds up every check while it lasts. */
const BATCH_SIZE = 500;

/** What must stay true. */
export interface Claim {
  readonly tokenId: number;
  readonly userId: number;
  readonly abilities: readonly string[];
  /** Whether the token came as a cookie. */
  readonly session: boolean;
  /** The organisation that it must keep its place in. */
  readonly org?: number | undefined;
}

interface Watch extends Claim {
  readonly controller: AbortController;
  readonly until: AbortSignal | undefined;
  /** By the monotonic clock. */
  confirmedAt: number;
  /** As first read. A token that keeps its id and gets a new secret has ended for whoever showed the old one. */
  hash?: string;
}

function addTo<K>(groups: Map<K, Set<Watch>>, key: K, watch: Watch): void {
  groups.set(key, (groups.get(key) ?? new Set()).add(watch));
}

/** Reads all watched tokens again and again, in batches. With nothing to watch, it has no timer. */
export class Watcher {
  readonly #watches = new Set<Watch>();
  /** A signal that many watches share gets one listener, or Node would warn of a leak. */
  readonly #bySignal = new Map<AbortSignal, Set<Watch>>();
  #timer: NodeJS.Timeout | undefined;
  #round: Promise<void> | undefined;
  #failing = false;
  #closed: NarthexError | undefined;

  constructor(private readonly context: Context) {}

  /** Gives a signal that aborts once the claim no longer holds, or `until` has aborted. */
  watch(claim: Claim, until: AbortSignal | undefined): AbortSignal {
    if (until?.aborted) return AbortSignal.abort(until.reason);
    if (this.#closed) return AbortSignal.abort(this.#closed);
    const watch = { ...claim, controller: new AbortController(), until, confirmedAt: performance.now() };
    this.#watches.add(watch);
    if (until) {
      if (!this.#bySignal.has(until)) until.addEventListener("abort", this.#onAbort);
      addTo(this.#bySignal, until, watch);
    }
    this.#timer ??= setInterval(() => this.#tick(), PAUSE).unref();
    return watch.controller.signal;
  }

  /** Aborts every watch, since nobody would tell it of its token's end. */
  async close(): Promise<void> {
    this.#closed = unavailable("The token is no longer watched: Narthex has been closed.");
    for (const watch of this.#watches) this.#end(watch, this.#closed);
    await this.#round;
  }

  readonly #onAbort = ({ target }: Event): void => {
    const until = target as AbortSignal;
    for (const watch of this.#bySignal.get(until) ?? []) this.#end(watch, until.reason);
  };

  #end(watch: Watch, reason: unknown): void {
    const { until, controller } = watch;
    this.#watches.delete(watch);
    const sharing = until && this.#bySignal.get(until);
    if (until && sharing?.delete(watch) && sharing.size === 0) {
      this.#bySignal.delete(until);
      until.removeEventListener("abort", this.#onAbort);
    }
    if (this.#watches.size === 0) {
      clearInterval(this.#timer);
      this.#timer = undefined;
    }
    controller.abort(reason);
  }

  /** The time runs out here and not in the round, whose query may never come back. */
  #tick(): void {
    const since = performance.now() - LONGEST_SILENCE;
    let silence: NarthexError | undefined;
    for (const watch of this.#watches) {
      if (watch.confirmedAt > since) continue;
      silence ??= unavailable("The database has not confirmed this token for 30 seconds.");
      this.#end(watch, silence);
    }
    this.#round ??= this.#readAll().finally(() => {
      this.#round = undefined;
    });
  }

  /** Takes the watches of this moment: a later one may know of an ability that an earlier read lacks. */
  async #readAll(): Promise<void> {
    const alike = new Map<string, Set<Watch>>();
    for (const watch of this.#watches) addTo(alike, `${watch.tokenId} ${watch.org}`, watch);
    const groups = [...alike.values()].map((watches) => [...watches]);
    try {
      for (let start = 0; start < groups.length && this.#watches.size > 0; start += BATCH_SIZE) {
        const batch = groups.slice(start, start + BATCH_SIZE);
        const askedAt = performance.now();
        const rows = await readRows(
          this.context,
          batch.map(([first]) => first as Watch),
        );
        for (const [at, watches] of batch.entries()) for (const watch of watches) this.#judge(watch, rows[at], askedAt);
        await nextTurn();
      }
      this.#failing = false;
    } catch (error) {
      if (!this.#failing) this.context.log.warn({ error }, "Watched tokens could not be checked");
      this.#failing = true;
    }
  }

  #judge(watch: Watch, found: WatchedRow | undefined, askedAt: number): void {
    const refusal = this.#refusalOf(watch, found);
    if (refusal) this.#end(watch, errorOf(refusal));
    else watch.confirmedAt = askedAt;
  }

  #refusalOf(watch: Watch, found: WatchedRow | undefined): Refusal | undefined {
    watch.hash ??= found?.hash;
    // The trade for a cookie may have come before the first read.
    if (!found || found.hash !== watch.hash || isSessionHash(found.hash) !== watch.session) return BAD_TOKEN;
    const { abilities, org } = watch;
    const resource = found.row.terms?.resource ?? undefined;
    const question = { abilities, org, resource, readsAbilities: true, isRepeat: true };
    const { auth, refusal } = inspect(this.context, found.row, question, null);
    return auth && auth.user.id !== watch.userId ? BAD_TOKEN : refusal;
  }
}
