import pg from "pg";
import { codeOf, messageOf } from "../../errors.js";
import { SECOND } from "../../time.js";
import { AdvisedError, adviceOn } from "../advice.js";
import type { StoreOptions } from "../store.js";
import { READ_LIMIT, SCAN_LIMIT } from "../store.js";
import { IS_STANDBY, requirePrimary } from "./preamble.js";
import { connectionStrings, unreadableUrl } from "./url.js";

function explained(error: unknown): Error {
  if (codeOf(error) === "ERR_INVALID_URL" || error instanceof URIError) return unreadableUrl();
  // Only an error of the file system has a code here.
  const remedy = codeOf(error)
    ? "Give sslrootcert, sslcert and sslkey the paths of files that this user may read"
    : undefined;
  return new AdvisedError({ cause: messageOf(error).replace(/\.$/, ""), remedy });
}

/**
 * The driver reads the URL and its certificate files for each connection, in a constructor that the pool calls from
 * callbacks, where a throw would end the process. This makes it a connection that fails.
 */
function createClient(config: pg.ClientConfig): pg.Client {
  try {
    return new pg.Client(config);
  } catch (error) {
    const connect = (done: (error: Error) => void): void => process.nextTick(done, explained(error));
    return Object.assign(new pg.Client({ ssl: false, sslnegotiation: "postgres" }), { connect });
  }
}

/** The pool calls it with `new`, which yields what a function returns. */
export const Client = createClient as unknown as typeof pg.Client;

// With the query's limit these stay within five seconds, the longest that a caller waits for a frozen database.
const CONNECT_LIMIT = 2 * SECOND;
const SEARCH_LIMIT = SECOND / 2;

/** A name can move to a new primary while the old one still answers, and only a new connection looks it up again. */
const LIFETIME_SECONDS = 60;

/** Each purpose has its own connections, so neither writers that wait for a lock nor long lists can starve the others. */
export const POOLS = {
  checks: { max: 2, timeLimit: READ_LIMIT },
  queries: { max: 10, timeLimit: READ_LIMIT },
  scans: { max: 4, timeLimit: SCAN_LIMIT },
};
export type Purpose = keyof typeof POOLS;

const types = new pg.TypeOverrides();
types.setTypeParser(pg.types.builtins.INT8, Number);

/** A lost connection fails its query, or is dropped if idle. An unheard event would end the process. */
function ignore(): void {}

function createPool(connectionString: string, purpose: Purpose, { noTimeLimits }: StoreOptions): pg.Pool {
  const { max, timeLimit } = POOLS[purpose];
  const connectLimit = noTimeLimits ? 15 * SECOND : CONNECT_LIMIT;
  // A pooler lets clients in while its database is down, so even a command must not wait for ever here.
  const greeting = { text: `select ${IS_STANDBY}`, query_timeout: connectLimit };
  const pool = new pg.Pool({
    Client,
    connectionString,
    max,
    types,
    keepAlive: true,
    allowExitOnIdle: true,
    maxLifetimeSeconds: LIFETIME_SECONDS,
    fallback_application_name: "narthex",
    connectionTimeoutMillis: connectLimit,
    ...(!noTimeLimits && { query_timeout: timeLimit }),
    async onConnect(client) {
      client.on("error", ignore);
      requirePrimary(await client.query(greeting));
    },
  });
  return pool.on("error", ignore);
}

/** All connections are in use, which says nothing against the host. */
function isBusy(error: unknown): boolean {
  return messageOf(error) === "timeout exceeded when trying to connect";
}

/** Connections to whichever of a URL's hosts is the primary. Checks and writes change hosts together. */
export class Pools {
  readonly #hosts: Record<Purpose, pg.Pool>[];
  #current = 0;
  /** Until a primary has been found no request waits, so every host gets its full time. */
  #hurried = false;

  constructor(
    url: string,
    private readonly options: StoreOptions,
  ) {
    this.#hosts = connectionStrings(url).map((host) => ({
      queries: createPool(host, "queries", options),
      scans: createPool(host, "scans", options),
      checks: createPool(host, "checks", options),
    }));
  }

  async connect(purpose: Purpose): Promise<pg.PoolClient> {
    const deadline = this.#hurried ? performance.now() + SEARCH_LIMIT : Infinity;
    const [first, count] = [this.#current, this.#hosts.length];
    const errors: unknown[] = [];
    do {
      const index = (first + errors.length) % count;
      try {
        const client = await (this.#hosts[index] as Record<Purpose, pg.Pool>)[purpose].connect();
        this.#current = index;
        this.#hurried = !this.options.noTimeLimits;
        return client;
      } catch (error) {
        if (isBusy(error)) throw error;
        if (this.#current === index) this.#current = (index + 1) % count;
        errors.push(error);
      }
    } while (errors.length < count && performance.now() < deadline);
    // A wrong password on the primary says more than that another host is a standby.
    throw errors.find((error) => !adviceOn(error).transient) ?? errors[0];
  }

  async close(): Promise<void> {
    await Promise.all(this.#hosts.flatMap(Object.values).map((pool: pg.Pool) => pool.end()));
  }
}
