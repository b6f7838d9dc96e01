import type Database from "better-sqlite3";
import type { CheckRow } from "../check-row.js";
import { CHECK_COLUMNS, CHECK_TABLES, checkRowOf } from "../check-row.js";
import { databaseFault } from "../queries.js";
import type { TokenKey } from "../store.js";

/** Checks that arrive together share one read transaction, whose locks cost more than the look-ups. */
export function tokenFinder(reader: Database.Database): (keys: TokenKey[]) => (CheckRow | undefined)[] {
  const prepare = (where: string): Database.Statement<unknown[], unknown[]> =>
    reader.prepare<unknown[], unknown[]>(`select ${CHECK_COLUMNS} from ${CHECK_TABLES} where ${where}`).raw();
  let byId: ReturnType<typeof prepare> | undefined;
  let byHash: ReturnType<typeof prepare> | undefined;

  function findEach(keys: TokenKey[]): (CheckRow | undefined)[] {
    return keys.map(({ id, hash }) => {
      // Prepared on first use, when the tables exist.
      byId ??= prepare("t.id = ? and t.hash = ?");
      byHash ??= prepare("t.hash = ?");
      const values = id === undefined ? byHash.get(hash) : byId.get(id, hash);
      return values && checkRowOf(values);
    });
  }

  const findTogether = reader.transaction(findEach);
  return (keys) => {
    try {
      return keys.length === 1 ? findEach(keys) : findTogether(keys);
    } catch (error) {
      throw databaseFault(error);
    }
  };
}
