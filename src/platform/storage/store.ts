import type { Kysely } from "kysely";
import type { Clock } from "../time.js";
import { SECOND } from "../time.js";
import type { CheckRow } from "./check-row.js";
import type { Schema } from "./schema.js";

export type Db = Kysely<Schema>;
export type Dialect = "sqlite" | "postgres";

/** What a presented token says of itself. */
export interface TokenKey {
  readonly id: number | undefined;
  readonly hash: string;
  /** The organisation that the check names. */
  readonly org?: number | undefined;
}

export type TokenUse = [tokenId: number, usedAt: number, newAbilities: string];

/** How long one statement may take. */
export const READ_LIMIT = 2.5 * SECOND;
export const SCAN_LIMIT = 30 * SECOND;

/** A fault of the database rejects with the code `UNAVAILABLE`, from every member. */
export interface Store {
  readonly dialect: Dialect;
  /** For look-ups by key. Never use it inside `write`, where it would not see the transaction. */
  readonly read: Db;
  /**
   * As `read`, for lists, counts and searches, whose cost may grow with the data. They have more time, and wait only
   * for each other.
   */
  readonly scan: Db;
  /**
   * Runs one durable transaction. Hash no password and wait for no network or other write inside it: on SQLite,
   * writes take turns, and those that share a commit are all answered after it.
   */
  write<T>(work: (tx: Db) => Promise<T>): Promise<T>;
  /** Reads the database as it is after this call was made. */
  findToken(key: TokenKey): Promise<CheckRow | undefined>;
  /** Takes uses in the order of their ids, and passes over tokens that are gone. */
  recordUses(uses: readonly TokenUse[], now: number): Promise<void>;
  close(): Promise<void>;
}

export interface StoreOptions {
  readonly clock?: Clock;
  /** Set in a host program, whose own code runs on the same thread. */
  readonly hosted?: boolean;
  /** Whether SQLite is written on a thread. Default: unless `hosted`, since a host may write to the same file. */
  readonly writerThread?: boolean | undefined;
  /** Whether a check also reads what conditions and organisations need. */
  readonly checksExtra?: boolean;
  /** For tests: fails a write that waits for anything but its own statements. */
  readonly mustNotWait?: boolean;
  /** The PostgreSQL schema of the tables. Unset: the first of the search path. */
  readonly schema?: string | null;
  /** Lifts the time limits that keep a server responsive, for work such as an import. */
  readonly noTimeLimits?: boolean;
  /** For the store that runs the migrations, and nothing else. */
  readonly migrates?: boolean;
}
