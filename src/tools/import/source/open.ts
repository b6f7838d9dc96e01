import { existsSync, statSync } from "node:fs";
import { resolve } from "node:path";
import { codeOf, SetupError } from "../../../platform/errors.js";
import { fileError } from "../../../platform/files.js";
import { describeDatabase, isPostgresUrl } from "../../../platform/storage/open.js";
import type { FileOptions } from "./file.js";
import type { Source } from "./source.js";

const KINDS = "a file, or a mysql://, mariadb:// or postgres:// URL";

/** A password that is not escaped spills into the other parts of a URL, which errors repeat. */
function checkedUrl(from: string): string {
  // PostgreSQL's may list several hosts, or none.
  const single = isPostgresUrl(from)
    ? from.replace(/^([^/]*\/\/(?:[^/?#]*@)?)(?:[^/?#@]*,[^/?#@]*|)(?=[/?]|$)/, "$1host")
    : from;
  const url = URL.canParse(single) ? new URL(single) : undefined;
  if (url && !`${url.pathname}${url.search}${url.hash}`.includes("@") && !/%(?![\da-f]{2})/i.test(from)) return from;
  throw new SetupError(
    "The source is not a valid URL. In a password, write / as %2F, ? as %3F, # as %23, @ as %40 and % as %25.",
  );
}

/** SQLite goes first, because only it may open a database's file. */
async function openFile(path: string, file: FileOptions | undefined): Promise<Source> {
  const stats = statSync(path);
  if (stats.isDirectory()) throw new Error(`it is a folder, and must be ${KINDS}`);
  const openRows = async (options: FileOptions): Promise<Source> =>
    (await import("./file.js")).openFileSource(path, options);
  // SQLite takes an empty file for an empty database, and cannot read a pipe.
  if (file && (!stats.isFile() || stats.size < 2)) return openRows(file);
  try {
    return (await import("./sqlite.js")).openSqliteSource(path);
  } catch (error) {
    if (file && codeOf(error) === "SQLITE_NOTADB") return openRows(file);
    throw error;
  }
}

async function connect(from: string, file: FileOptions | undefined): Promise<Source> {
  if (/^(mysql|mariadb):\/\//i.test(from))
    return (await import("./mysql.js")).openMysqlSource(new URL(checkedUrl(from)));
  if (isPostgresUrl(from)) return (await import("./postgres.js")).openPostgresSource(checkedUrl(from));
  // Not repeated, because it may be a mistyped URL with a password.
  if (/[@=]|:\/\//.test(from) && !existsSync(from)) throw new SetupError(`The source must be ${KINDS}.`);
  return openFile(resolve(from), file);
}

function sourceError(from: string, error: unknown): SetupError {
  if (error instanceof SetupError) return error;
  const notDatabase = "it is not a SQLite database. Load a dump into a server first, and give that server's URL";
  return fileError(
    `read the source ${describeDatabase(from)}`,
    codeOf(error) === "SQLITE_NOTADB" ? new Error(notDatabase) : error,
  );
}

/** Opens a source whose faults name it, so that nobody takes them for Narthex's own. With `file`, it may be a CSV or JSON file. */
export async function openSource(from: string, file?: FileOptions): Promise<Source> {
  const fail = (error: unknown): never => {
    throw sourceError(from, error);
  };
  const source = await connect(from, file).catch(fail);
  return {
    ...source,
    query: (sql) => source.query(sql).catch(fail),
    async *batches(sql) {
      try {
        yield* source.batches(sql);
      } catch (error) {
        fail(error);
      }
    },
    tables: () => source.tables().catch(fail),
    columns: (table) => source.columns(table).catch(fail),
    counter: (table, column) => source.counter(table, column).catch(fail),
    inSnapshot: (table) => source.inSnapshot(table).catch(fail),
  };
}
