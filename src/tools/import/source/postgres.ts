import pg from "pg";
import { adviceOn } from "../../../platform/storage/advice.js";
import { connectionStrings } from "../../../platform/storage/postgres/url.js";
import { SECOND } from "../../../platform/time.js";
import { BATCH_SIZE, type Cell, type Source, toColumns } from "./source.js";

// With row security off, a policy that would hide rows is an error instead.
const BEGIN = `begin isolation level repeatable read, read only;
  set local datestyle = 'ISO'; set local timezone = 'UTC'; set local row_security = off;
  set local statement_timeout = 0; set local idle_in_transaction_session_timeout = 0`;

// Unlike information_schema, this also shows the columns that the user may not read.
const COLUMNS = `select attname, format_type(atttypid, null) from pg_attribute
  where attrelid = to_regclass($1) and attnum > 0 and not attisdropped order by attnum`;

const TABLES = `select relname, (has_table_privilege(oid, 'select') and not row_security_active(oid))::text from pg_class
  where relkind in ('r', 'p') and not relispartition and pg_table_is_visible(oid)
  and relnamespace <> 'pg_catalog'::regnamespace order by relname`;

// The sequence that the column owns, or else the one that its default draws from.
const SEQUENCE = `select coalesce(pg_get_serial_sequence($1, $2::text), (
  select s.oid::regclass::text from pg_attribute a
  join pg_attrdef f on f.adrelid = a.attrelid and f.adnum = a.attnum
  join pg_depend d on d.classid = 'pg_attrdef'::regclass and d.objid = f.oid
  join pg_class s on s.oid = d.refobjid and s.relkind = 'S'
  where a.attrelid = to_regclass($1) and a.attname = $2::text limit 1))`;

async function begin(connectionString: string): Promise<pg.Client> {
  const client = new pg.Client({
    connectionString,
    connectionTimeoutMillis: 15 * SECOND,
    keepAlive: true,
    fallback_application_name: "narthex import",
  });
  // A lost connection fails the next query. An unheard event would end the process.
  client.on("error", () => undefined);
  try {
    await client.connect();
    await client.query(BEGIN);
    return client;
  } catch (error) {
    await client.end();
    throw error;
  }
}

/** Reads the URL as the store does, and takes the first of its hosts that answers. */
async function connect(url: string): Promise<pg.Client> {
  let failure: unknown;
  try {
    for (const connectionString of connectionStrings(url)) {
      const client = await begin(connectionString).catch((error: unknown) => {
        failure = error;
      });
      if (client) return client;
    }
  } catch (error) {
    failure = error;
  }
  const { cause, remedy } = adviceOn(failure);
  // The other remedies are about Narthex's own database.
  throw new Error(
    remedy && /URL|sslmode|pg_hba/.test(remedy) && !/NARTHEX|Create/.test(remedy) ? `${cause}. ${remedy}` : cause,
  );
}

export async function openPostgresSource(url: string): Promise<Source> {
  const client = await connect(url);
  const query = async (text: string, ...values: string[]): Promise<Cell[][]> =>
    (await client.query<Cell[]>({ text, values, rowMode: "array" })).rows;
  const quote = pg.escapeIdentifier;
  let usualPath: Cell | undefined;

  return {
    query,
    async *batches(sql) {
      await query(`declare batches no scroll cursor for ${sql}`);
      const next = (): Promise<Cell[][]> => query(`fetch ${BATCH_SIZE} from batches`);
      for (let rows = await next(); rows.length > 0; rows = await next()) yield rows;
      await query("close batches");
    },
    quote,
    asText: ({ name }) => `${quote(name)}::text`,
    tables: async () =>
      (await query(TABLES)).map(([name, readable]) => ({ name: String(name), readable: readable === "true" })),
    columns: (table) => query(COLUMNS, quote(table)).then(toColumns),
    async counter(table, column) {
      const sequence = (await query(SEQUENCE, quote(table), column))[0]?.[0];
      if (!sequence) return null;
      // PostgreSQL has quoted the name.
      return (await query(`select (last_value - (not is_called)::int)::text from ${sequence}`))[0]?.[0] ?? null;
    },
    inSnapshot: async () => true,
    async preferSchema(schema) {
      usualPath ??= (await query("show search_path"))[0]?.[0];
      const path = [schema && quote(schema), usualPath].filter(Boolean).join();
      await query("select set_config('search_path', $1, true)", path);
    },
    close: () => client.end(),
  };
}
