import pg from "pg";
import { SECOND } from "../time.js";
import { batched } from "./batch.js";
import type { CheckRow } from "./check-row.js";
import { checkQuery, checkRowOf } from "./check-row.js";
import type { Purpose } from "./postgres/pools.js";
import { POOLS, Pools } from "./postgres/pools.js";
import { preambleOf, type Statement } from "./postgres/preamble.js";
import { withSession } from "./postgres/session.js";
import { databaseFault, queryBuilder, type Run, runWork } from "./queries.js";
import type { Store, StoreOptions, TokenKey } from "./store.js";

// A token that is being deleted is passed over, and all writers lock usage rows in one order: no deadlock.
const RECORD_USES = `insert into token_usage as s (token_id, last_used_at, written_at, abilities)
  select t.id, (j ->> 1)::bigint, $1, j ->> 2 from jsonb_array_elements($2) j join tokens t on t.id = (j ->> 0)::bigint
  order by t.id for key share of t skip locked
  on conflict (token_id) do update set last_used_at = greatest(s.last_used_at, excluded.last_used_at),
    written_at = excluded.written_at, abilities = s.abilities || excluded.abilities`;

type Query = (statement: Statement) => Promise<pg.QueryResult>;

function runner(query: Query): Run {
  return async (text, parameters) => {
    const { rows, rowCount } = await query({ text, values: [...parameters] });
    return { rows, numAffectedRows: BigInt(rowCount ?? 0) };
  };
}

function tokenFinder(query: Query, extra = false): (keys: TokenKey[]) => Promise<(CheckRow | undefined)[]> {
  const { columns, tables } = checkQuery("postgres", extra ? "asked.org" : undefined);
  // One token may be asked for in several organisations at once.
  const text = extra
    ? `select ${columns}, t.hash || coalesce(asked.org, 0) from unnest($1::text[], $2::bigint[]) asked (hash, org)
        cross join ${tables} where t.hash = asked.hash`
    : `select ${columns}, t.hash from ${tables} where t.hash = any($1)`;

  return async (keys) => {
    const hashes = keys.map((key) => key.hash);
    const values = extra ? [hashes, keys.map((key) => key.org ?? null)] : [hashes];
    const result = await query({ text, values, rowMode: "array" }).catch((error: unknown) => {
      // The query holds nothing of a caller's but a hash and a number, so whatever refuses it is the database's fault.
      throw error instanceof pg.DatabaseError ? databaseFault(error) : error;
    });
    const found = new Map((result.rows as unknown[][]).map((row) => [row.pop(), checkRowOf(row)]));
    return keys.map(({ id, hash, org = 0 }) => {
      const row = found.get(extra ? hash + org : hash);
      return id === undefined || id === row?.id ? row : undefined;
    });
  };
}

/** A scan may take long, but not for want of an answer: while it runs, `probe` must get one again and again. */
function whileAnswering(query: Query, probe: () => Promise<unknown>): Query {
  return (statement) =>
    new Promise((resolve, reject) => {
      let running = true;
      const ask = (): Promise<unknown> => probe().then(() => running && timer.refresh(), reject);
      const timer: NodeJS.Timeout = setTimeout(ask, SECOND / 4);
      query(statement)
        .then(resolve, reject)
        .finally(() => {
          running = false;
          clearTimeout(timer);
        });
    });
}

export function openPostgres(url: string, options: StoreOptions): Store {
  const pools = new Pools(url, options);
  function alone(purpose: Purpose): Query {
    const preamble = preambleOf(options, POOLS[purpose].timeLimit);
    return (statement) => withSession(pools, purpose, (session) => session.queryAlone(preamble, statement));
  }
  const check = alone("checks");
  const run = runner(alone("queries"));
  const findToken = batched(tokenFinder(check, options.checksExtra), POOLS.checks.max);
  const scan = options.noTimeLimits
    ? alone("scans")
    : whileAnswering(alone("scans"), () => findToken({ id: undefined, hash: "" }));
  // Without the idle limit, a frozen instance would hold its users' row locks against all the others.
  const idleLimit = options.noTimeLimits ? "" : `set local idle_in_transaction_session_timeout = ${10 * SECOND};`;
  const begin = `begin isolation level read committed; ${idleLimit} ${preambleOf(options, POOLS.queries.timeLimit)}`;

  return {
    dialect: "postgres",
    read: queryBuilder("postgres", run),
    scan: queryBuilder("postgres", runner(scan)),
    write: (work) =>
      withSession(pools, "queries", async (session) => {
        let open = true;
        // A statement that came late would run without the preamble, and so on whatever tables it found.
        const query: Query = (statement) =>
          open ? session.query(statement) : Promise.reject(new Error("The transaction has ended."));
        try {
          await session.begin(begin);
          const result = await runWork("postgres", runner(query), work, options.mustNotWait);
          open = false;
          const { command } = await session.query({ text: "commit" });
          if (command !== "COMMIT") throw new Error("A statement failed, so the transaction was rolled back.");
          return result;
        } catch (error) {
          open = false;
          await session.query({ text: "rollback" }).catch(() => undefined);
          throw error;
        }
      }),
    findToken,
    async recordUses(uses, now) {
      await run(RECORD_USES, [now, JSON.stringify(uses)]);
    },
    close: () => pools.close(),
  };
}
