import { CompiledQuery, type Insertable, sql } from "kysely";
import { importedCodeHash } from "../../core/logins/second-factor/codes.js";
import { type Seal, sealer } from "../../core/logins/second-factor/key.js";
import { createLog } from "../../platform/log.js";
import type { Settings } from "../../platform/settings/schema.js";
import type { Schema } from "../../platform/storage/schema.js";
import type { Db, Dialect } from "../../platform/storage/store.js";
import type { Sink } from "./pass.js";

type Imported = "users" | "tokens" | "token_usage" | "two_factor" | "recovery_codes" | "identities";

const ROWS_AT_ONCE = 50;

/** Keeps other writers out, so that nobody registers between the check for users and the import. */
export async function lockTarget(tx: Db, dialect: Dialect): Promise<void> {
  if (dialect === "postgres") await sql`lock table users, tokens in exclusive mode`.execute(tx);
}

/** Hashes and owners arrive in no order. SQLite sorts them into an index far faster than it inserts them one by one. */
export async function indexingAfter<T>(tx: Db, dialect: Dialect, fill: () => Promise<T>): Promise<T> {
  if (dialect === "postgres") return fill();
  const { rows: indexes } = await sql<{ name: string; sql: string }>`select name, sql from sqlite_schema
    where type = 'index' and tbl_name = 'tokens' and sql is not null`.execute(tx);
  for (const { name } of indexes) await sql`drop index ${sql.id(name)}`.execute(tx);
  const result = await fill();
  for (const index of indexes) await sql.raw(index.sql).execute(tx);
  return result;
}

/** What is left over goes row by row, so that each table has two statements, prepared once. */
async function insertIntoSqlite(tx: Db, table: Imported, columns: string[], rows: object[]): Promise<void> {
  const places = `(${columns.map(() => "?").join()})`;
  const one = `insert into ${table} (${columns.join()}) values ${places}`;
  const many = one + `,${places}`.repeat(ROWS_AT_ONCE - 1);
  for (let next = 0; next < rows.length; ) {
    const isFull = rows.length - next >= ROWS_AT_ONCE;
    const values: unknown[] = [];
    for (const end = next + (isFull ? ROWS_AT_ONCE : 1); next < end; next++) {
      values.push(...Object.values(rows[next] as object));
    }
    await tx.executeQuery(CompiledQuery.raw(isFull ? many : one, values));
  }
}

/** All rows have the same keys, in the same order. */
async function insert<T extends Imported>(
  tx: Db,
  dialect: Dialect,
  table: T,
  rows: Insertable<Schema[T]>[],
): Promise<void> {
  if (!rows[0]) return;
  const columns = Object.keys(rows[0]);
  if (dialect === "sqlite") return insertIntoSqlite(tx, table, columns, rows);
  const names = sql.join(columns.map((column) => sql.id(column)));
  await sql`insert into ${sql.table(table)} (${names})
    select ${names} from json_populate_recordset(null::${sql.table(table)}, ${JSON.stringify(rows)})`.execute(tx);
}

export function sinkInto(settings: Settings, tx: Db, dialect: Dialect): Sink {
  let sealing: Promise<Seal> | undefined;
  return {
    async users(rows, twoFactors, identities) {
      await insert(tx, dialect, "users", rows);
      await insert(tx, dialect, "identities", identities);
      if (twoFactors.length === 0) return;
      // Not before, since it makes a key file where there is none.
      sealing ??= sealer({ settings, log: createLog("silent") }, tx);
      const seal = await sealing;
      const secrets = twoFactors.map(({ userId, secret, confirmedAt }) => ({
        user_id: userId,
        secret: seal(userId, secret),
        confirmed_at: confirmedAt,
      }));
      const codes = twoFactors.flatMap(({ userId, secret, recoveryCodes }) =>
        recoveryCodes.map((code) => ({
          user_id: userId,
          hash: importedCodeHash(userId, code, () => secret) as string,
        })),
      );
      await insert(tx, dialect, "two_factor", secrets);
      await insert(tx, dialect, "recovery_codes", codes);
    },
    async tokens(rows, uses) {
      await insert(tx, dialect, "tokens", rows);
      await insert(tx, dialect, "token_usage", uses);
    },
  };
}
