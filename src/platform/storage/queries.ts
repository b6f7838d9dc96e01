import { setImmediate as nextTurn } from "node:timers/promises";
import type { Compilable, CompiledQuery, DatabaseMetadataOptions, SelectModifierNode, TableMetadata } from "kysely";
import {
  type DatabaseConnection,
  DummyDriver,
  Kysely,
  PostgresAdapter,
  PostgresIntrospector,
  PostgresQueryCompiler,
  type QueryResult,
  SqliteAdapter,
  SqliteIntrospector,
  SqliteQueryCompiler,
  sql,
} from "kysely";
import { codeOf, type NarthexError, unavailable } from "../errors.js";
import type { Db, Dialect } from "./store.js";

export type Run = (sql: string, parameters: readonly unknown[]) => Promise<QueryResult<unknown>>;

/** A SQLite write transaction locks the whole database, so `for update` has nothing left to do. */
class LocklessSqliteCompiler extends SqliteQueryCompiler {
  protected override visitSelectModifier(node: SelectModifierNode): void {
    if (node.modifier === "Distinct") super.visitSelectModifier(node);
  }
}

class FunctionDriver extends DummyDriver {
  constructor(private readonly run: Run) {
    super();
  }

  override async acquireConnection(): Promise<DatabaseConnection> {
    return {
      executeQuery: <R>({ sql, parameters }: { sql: string; parameters: readonly unknown[] }) =>
        this.run(sql, parameters) as Promise<QueryResult<R>>,
      streamQuery() {
        throw new Error("Read in batches by id instead of streaming.");
      },
    };
  }

  override async beginTransaction(): Promise<void> {
    throw new Error("Open transactions with Store.write.");
  }
}

/**
 * The migrator, which alone asks for Kysely's internal tables, needs only names. Reading columns would compile a host's
 * views and virtual tables, which may need functions or extensions that only the host has.
 */
class SqliteNames extends SqliteIntrospector {
  constructor(private readonly db: Db) {
    super(db);
  }

  override async getTables(options?: DatabaseMetadataOptions): Promise<TableMetadata[]> {
    if (!options?.withInternalKyselyTables) return super.getTables(options);
    const { rows } = await sql<{ name: string }>`select name from sqlite_schema where type = 'table'`.execute(this.db);
    return rows.map(({ name }) => ({ name, isView: false, columns: [] }));
  }
}

class StandIn {
  constructor(readonly name: string) {}
}

/** A query builder over a function that runs SQL. Connections, transactions and time limits stay with the store. */
export function queryBuilder(dialect: Dialect, run: Run): Db {
  const sqlite = dialect === "sqlite";
  return new Kysely({
    dialect: {
      createAdapter: () => (sqlite ? new SqliteAdapter() : new PostgresAdapter()),
      createDriver: () => new FunctionDriver(run),
      createIntrospector: (db) => (sqlite ? new SqliteNames(db) : new PostgresIntrospector(db)),
      createQueryCompiler: () => (sqlite ? new LocklessSqliteCompiler() : new PostgresQueryCompiler()),
    },
  });
}

export function databaseFault(cause: unknown): NarthexError {
  return unavailable("The database is unavailable. Try again shortly.", cause);
}

/** Whether a unique index refused a write. */
export function isDuplicate(error: unknown): boolean {
  return ["23505", "SQLITE_CONSTRAINT_UNIQUE"].includes(codeOf(error));
}

/** Runs the work of a transaction. With `mustNotWait`, it fails if the event loop turns while no statement is running. */
export function runWork<T>(dialect: Dialect, run: Run, work: (tx: Db) => Promise<T>, mustNotWait = false): Promise<T> {
  if (!mustNotWait) return work(queryBuilder(dialect, run));
  return new Promise((resolve, reject) => {
    let [started, ended] = [0, 0];
    function watch(): void {
      const before = started;
      // Not the global one, which a test may have faked.
      void nextTurn().then(
        () =>
          ended === before &&
          started === before &&
          reject(new Error("A write waited for something other than its own statements.")),
      );
    }
    const watched: Run = (sql, parameters) => {
      started++;
      return run(sql, parameters).finally(() => ++ended === started && watch());
    };
    watch();
    work(queryBuilder(dialect, watched)).then(resolve, reject);
  });
}

/**
 * For the statements of nearly every write: building and compiling one takes longer than running it. `build` is called
 * once for each kind of database, with stand-ins for the values, so it must pass each on as it is.
 */
export function compiledOnce<Values extends object, Row>(
  build: (db: Db, values: Values) => Compilable<Row>,
): (db: Db, values: Values) => Promise<Row[]> {
  const compiled = new Map<string, CompiledQuery<Row>>();
  return async (db, values) => {
    const names = Object.keys(values);
    const key = `${db.getExecutor().adapter instanceof SqliteAdapter},${names}`;
    let query = compiled.get(key);
    if (!query) {
      query = build(db, Object.fromEntries(names.map((name) => [name, new StandIn(name)])) as Values).compile();
      compiled.set(key, query);
    }
    const parameters = query.parameters.map((each) =>
      each instanceof StandIn ? (values[each.name as keyof Values] ?? null) : each,
    );
    return (await db.executeQuery<Row>({ ...query, parameters })).rows;
  };
}
