import { codeOf } from "../../../platform/errors.js";
import { connectMysql } from "./mysql-connect.js";
import { BATCH_SIZE, type Cell, type Column, quoteWith, type Source, toColumns } from "./source.js";

const DENIED = /^ER_(TABLE|COLUMN)ACCESS_DENIED_ERROR$/;
const HIDDEN = "It may read only some tables. Grant it SELECT on the whole database.";

function quote(name: string): string {
  return quoteWith("`", name);
}

function asText({ name, type }: Column): string {
  const hex = `lower(hex(${quote(name)}))`;
  // A UUID, stored as its bytes.
  if (type === "binary(16)") return [21, 17, 13, 9].reduce((text, at) => `insert(${text}, ${at}, 0, '-')`, hex);
  return `cast(${quote(name)}${/^bit|zerofill/.test(type) ? " + 0" : ""} as char)`;
}

export async function openMysqlSource(given: URL): Promise<Source> {
  const url = new URL(given.href.replaceAll("timezone=+", "timezone=%2B"));
  if (url.pathname.length <= 1) throw new Error("the URL names no database");
  // As in Laravel's configuration, this is the session's zone. To the driver it would mean something else.
  const zone = url.searchParams.get("timezone");
  url.searchParams.delete("timezone");

  const { connection: driver, warning } = await connectMysql(url);
  const connection = driver.promise();
  const query = async (sql: string): Promise<Cell[][]> =>
    (await connection.query({ sql, rowsAsArray: true }))[0] as Cell[][];
  let streaming = false;

  async function* batches(sql: string): AsyncGenerator<Cell[][]> {
    const stream = driver.query({ sql, rowsAsArray: true }).stream({ highWaterMark: BATCH_SIZE });
    const fail = (error: Error): unknown => stream.destroy(error);
    const batch: Cell[][] = [];
    streaming = true;
    driver.on("error", fail);
    for await (const row of stream) if (batch.push(row as Cell[]) === BATCH_SIZE) yield batch.splice(0);
    driver.off("error", fail);
    streaming = false;
    if (batch.length > 0) yield batch;
  }

  /** Unlike `information_schema`, this is never cached, and is refused to a user from whom columns are hidden. */
  async function tableOptions(table: string): Promise<string> {
    const definition = (await query(`show create table ${quote(table)}`))[0]?.[1];
    return /^\) ENGINE=.*/m.exec(String(definition))?.[0] ?? "";
  }

  try {
    // Some modes leave the options out of a table's definition.
    await query("set session sql_mode = ''");
    // The server waits for us while we write a batch or build an index.
    await query("set session net_write_timeout = 3600");
    // A TIMESTAMP reads as the app wrote it only in the zone of the app's own sessions, by default the server's.
    if (zone) await query(`set session time_zone = ${connection.escape(zone)}`);
    await query("set session transaction isolation level repeatable read");
    await query("start transaction with consistent snapshot, read only");
    const zones = await query("select if(@@time_zone = 'SYSTEM', @@system_time_zone, @@time_zone)");
    const grants = (await query("show grants")).map(String).filter((grant) => /^GRANT .*(SELECT|ALL PRIV)/.test(grant));
    const byTable =
      grants.some((grant) => /\.`[^`]+` TO /.test(grant)) && !grants.some((grant) => grant.includes(".* TO "));

    return {
      warnings: { connection: warning, hidden_tables: byTable ? HIDDEN : undefined },
      sessionZone: String(zones[0]?.[0]),
      query,
      batches,
      quote,
      asText,
      async tables() {
        const rows = await query("show full tables where Table_type <> 'VIEW'");
        const tables = rows.map(([name]) => ({ name: String(name), readable: true }));
        for (const table of tables) {
          await query(`select * from ${quote(table.name)} limit 0`).catch((error: unknown) => {
            if (!DENIED.test(codeOf(error))) throw error;
            table.readable = false;
          });
        }
        return tables;
      },
      columns: (table) =>
        query(`show columns from ${quote(table)}`).then(toColumns, (error: unknown) => {
          if (codeOf(error) === "ER_NO_SUCH_TABLE") return [];
          throw error;
        }),
      async counter(table) {
        const next = /^\) ENGINE=\w+ AUTO_INCREMENT=(\d+)/.exec(await tableOptions(table))?.[1];
        return next ? String(BigInt(next) - 1n) : null;
      },
      inSnapshot: async (table) => !/^\) ENGINE=(MyISAM|Aria|MEMORY)\b/.test(await tableOptions(table)),
      // A polite end would wait for the rest of a result that nobody reads.
      close: async () => (streaming ? connection.destroy() : connection.end().catch(() => connection.destroy())),
    };
  } catch (error) {
    connection.destroy();
    throw error;
  }
}
