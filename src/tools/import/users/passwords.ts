import { readImportedHash } from "../../../platform/passwords/imported.js";
import { NONE } from "../options.js";
import type { Survey } from "../pass.js";
import type { Table } from "../source/table.js";
import { chosenFor, columnWhere, missingField } from "./fields.js";
import { isSameTable, missingTable, openNamed, PASSWORD_COLUMNS } from "./locate.js";
import { linkOf, type Owners } from "./owners.js";

/** Stands for the hashes of a user who has several, of which we cannot tell the right one. */
const SEVERAL = "several";

/** Hashes that are kept beside the users, in a table of their ways to log in. */
export interface PasswordTable {
  /** `table.column` */
  readonly place: string;
  readonly hashes: ReadonlyMap<number, string>;
}

async function read(survey: Survey, owners: Owners, table: Table, column: string): Promise<PasswordTable | undefined> {
  const link = linkOf(survey, owners, table);
  if (typeof link !== "object") return undefined;
  const hashes = new Map<number, string>();
  for await (const rows of table.batches([link.id, link.type, column])) {
    for (const [id = null, type = null, hash] of rows) {
      const owner = link.ownerOf(id, type);
      if (!hash || typeof owner === "string" || !owner.certain || owner.userId === undefined) continue;
      hashes.set(owner.userId, hashes.has(owner.userId) ? SEVERAL : hash);
    }
  }
  return { place: `${table.name}.${column}`, hashes };
}

/** For users whose own table has no column of passwords. */
export async function findPasswords(survey: Survey, owners: Owners): Promise<PasswordTable | undefined> {
  const chosen = chosenFor(survey, "password");
  if (chosen) {
    const [name, column] = chosen[0]?.split(".") ?? [];
    if (!name || !column) return undefined;
    const table = await openNamed(survey, name);
    const found = table && (await read(survey, owners, table, table.require([column]).join()));
    if (found) return found;
    throw missingTable(survey, `${name} with a column such as user_id`, "Check --column password.");
  }

  const candidates = survey.tables.filter(
    (table) =>
      table.readable &&
      !isSameTable(table, owners.table) &&
      table.find(...PASSWORD_COLUMNS) &&
      typeof linkOf(survey, owners, table) === "object",
  );
  const columnIn = (table: Table): string => table.find(...PASSWORD_COLUMNS) as string;
  // Only a table of ways to log in is taken unasked. Another may hold former passwords, or those of shared links.
  const [logins, ...more] = candidates.filter((table) => table.find("provider_id", "provider"));
  if (logins && more.length === 0) return read(survey, owners, logins, columnIn(logins));

  const own = await columnWhere(owners.table, (cell) => readImportedHash(cell) !== undefined);
  const [other] = candidates;
  missingField(survey, owners.table, "password", own ?? (other ? `${other.name}.${columnIn(other)}` : NONE));
  return other && !own ? read(survey, owners, other, columnIn(other)) : undefined;
}
