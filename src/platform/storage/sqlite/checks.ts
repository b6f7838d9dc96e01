import type Database from "better-sqlite3";
import type { Statement } from "better-sqlite3";
import type { CheckRow } from "../check-row.js";
import { checkQuery, checkRowOf } from "../check-row.js";
import { databaseFault } from "../queries.js";
import type { TokenKey } from "../store.js";

/**
 * Checks that arrive together share one statement. It gives all rows as one JSON text, which V8 turns into values
 * faster than the driver does one by one.
 */
export function tokenFinder(reader: Database.Database, extra = false): (keys: TokenKey[]) => (CheckRow | undefined)[] {
  const { columns, tables } = checkQuery("sqlite", extra ? "nullif(cast(asked.key as integer), 0)" : undefined);
  // A host's own SQL may have stored a name as bytes. JSON cannot hold those, and the whole batch would fail.
  const texts = columns.replace(/\w\.(name|email|external_id)\b/g, "cast($& as text)");

  function finder(column: "id" | "hash"): (keys: TokenKey[], found: (CheckRow | undefined)[]) => void {
    // Prepared on first use, when the tables exist.
    let statement: Statement<[string], string> | undefined;
    return (keys, found) => {
      statement ??= reader
        .prepare<[string], string>(`select json_group_array(json_array(${texts}, t.hash, asked.rowid))
          from json_each(?) asked cross join ${tables} where t.${column} = asked.value`)
        .pluck();
      const named = keys.map((key) => (column === "id" ? key.id : key.id === undefined ? key.hash : null));
      // Each member's name is its organisation. SQLite keeps members whose names repeat, and numbers them from 0.
      const asked = extra
        ? `{${named.map((name, at) => `"${keys[at]?.org ?? 0}":${JSON.stringify(name ?? null)}`).join()}}`
        : JSON.stringify(named);
      for (const values of JSON.parse(statement.get(asked) as string) as unknown[][]) {
        const at = values.pop() as number;
        if (values.pop() === keys[at]?.hash) found[at] = checkRowOf(values);
      }
    };
  }
  const [byId, byHash] = [finder("id"), finder("hash")];

  return (keys) => {
    const found = new Array<CheckRow | undefined>(keys.length);
    try {
      if (keys.some((key) => key.id !== undefined)) byId(keys, found);
      if (keys.some((key) => key.id === undefined)) byHash(keys, found);
    } catch (error) {
      throw databaseFault(error);
    }
    return found;
  };
}
