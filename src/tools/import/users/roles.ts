import type { Survey } from "../pass.js";
import type { Cell } from "../source/source.js";
import type { Table } from "../source/table.js";
import { snakeCase, stem } from "../text.js";
import { meansBanned } from "./bans.js";
import { tableStem } from "./locate.js";

export const ROLE = /^(user_|account_)?(role|type|group|level|rank)$/;

const NAMES = ["name", "slug", "title"];

/** The table that lists a kind of role, such as the one that `user_type_id` refers to. */
async function listOf(survey: Survey, kind: string, column: string): Promise<Table | undefined> {
  const named = (name: string): Table[] => survey.tables.filter((table) => tableStem(survey, table) === name);
  // A user_roles with a user_id says who has the roles, unless the column names it.
  const ofUsers = named(`user${kind}`).filter((table) => !table.find("user_id"));
  for (const table of [...(column === kind ? [] : named(stem(column))), ...ofUsers, ...named(kind)]) {
    if (table.readable && table.find(...NAMES) && (await table.hasRows())) return table;
  }
  return undefined;
}

/** The ids and names of the roles such as "banned". */
async function banningIn(list: Table | undefined): Promise<Set<string>> {
  const cells: Cell[] = [];
  for await (const rows of list?.batches(["id", ...NAMES]) ?? []) {
    for (const row of rows) if (row.slice(1).some(meansBanned)) cells.push(...row);
  }
  return new Set(cells.filter((cell): cell is string => Boolean(cell)));
}

/** For a table that gives users their roles. */
export async function banningRoles(survey: Survey): Promise<Set<string>> {
  const lists = survey.tables.filter((table) => table.readable && tableStem(survey, table) === "role");
  const banning = new Set<string>();
  for (const list of lists) for (const cell of await banningIn(list)) banning.add(cell);
  return banning;
}

/** For each of the users' columns such as `role_id`, the values that ban. */
export async function readRoleColumns(survey: Survey, users: Table): Promise<Map<string, ReadonlySet<string>>> {
  const columns = new Map<string, ReadonlySet<string>>();
  for (const column of users.columnNames) {
    const [, name = ""] = /^(.*)_id$/.exec(snakeCase(column)) ?? [];
    const kind = ROLE.exec(name)?.[2];
    if (kind) columns.set(column, await banningIn(await listOf(survey, kind, name)));
  }
  return columns;
}
