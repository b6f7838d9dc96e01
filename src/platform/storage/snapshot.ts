import { accessSync, constants } from "node:fs";
import { resolve } from "node:path";
import { fileError } from "../files.js";
import { MIGRATION_TABLES, tableNames } from "./migrate.js";
import { databaseError } from "./open.js";
import { queryBuilder } from "./queries.js";
import Database from "./sqlite/driver.js";
import { runner } from "./sqlite/statements.js";
import type { Db } from "./store.js";

/** A SQLite database as it was at one moment, whatever a server writes meanwhile. */
export interface Snapshot {
  readonly connection: Database.Database;
  readonly read: Db;
}

async function openSnapshot(path: string): Promise<Snapshot> {
  try {
    accessSync(path, constants.R_OK);
  } catch (error) {
    throw fileError(`read the database ${resolve(path)}`, error);
  }
  let connection: Database.Database | undefined;
  try {
    // Not opened read-only, because such a connection leaves the -wal and -shm files behind.
    connection = new Database(resolve(path), { fileMustExist: true });
    connection.exec("pragma query_only = on; begin");
    const read = queryBuilder("sqlite", runner(connection));
    // The transaction's first read fixes the moment.
    const tables = await tableNames(read, "sqlite");
    if (!tables.includes(MIGRATION_TABLES.applied)) throw new Error("it is not a Narthex database");
    return { connection, read };
  } catch (error) {
    connection?.close();
    throw databaseError(`read the database ${resolve(path)}`, error);
  }
}

/** Neither creates nor migrates the database, and holds up no writer. */
export async function withSnapshot<T>(path: string, work: (snapshot: Snapshot) => Promise<T>): Promise<T> {
  const snapshot = await openSnapshot(path);
  try {
    return await work(snapshot);
  } finally {
    snapshot.connection.close();
  }
}
