import { SetupError } from "../../../platform/errors.js";
import type { ColumnRule } from "../options.js";
import type { Pass, Survey } from "../pass.js";
import type { Table } from "../source/table.js";
import { resetRule } from "./bans.js";
import { holdsDetails, isSameTable, missingTable, openNamed, optionName } from "./locate.js";
import { type Link, linkOf, type Owners } from "./owners.js";
import { looksLikeReset } from "./suspects.js";

/** A flag that forces a reset, in a table beside the users. */
export interface ResetTable {
  readonly table: Table;
  readonly link: Link;
  readonly flag: ColumnRule;
  /** Set if the flag is no column, but a key among keys and values. */
  readonly entries?: Table["entries"];
  /** `table.column`, as `--reset-column` takes it. */
  readonly place: string;
  readonly isChosen: boolean;
}

export function isElsewhere(users: Table, { name }: ColumnRule): boolean {
  return name.includes(".") && !users.find(name);
}

async function keysIn(table: Table, isWanted: (key: string) => boolean): Promise<string[]> {
  if (!table.entries) return [];
  const keys = new Set<string>();
  for await (const rows of table.batches([table.entries.key])) {
    for (const [key] of rows) if (key && isWanted(key)) keys.add(key);
  }
  return [...keys];
}

export async function findResetTables(survey: Survey, owners: Owners): Promise<ResetTable[]> {
  const found: ResetTable[] = [];
  for (const given of survey.options.resetColumn?.filter((rule) => isElsewhere(owners.table, rule)) ?? []) {
    const [name = "", column = ""] = given.name.split(/\.(.*)/s);
    const table = await openNamed(survey, name);
    if (!table) throw missingTable(survey, name, "Check --reset-column.");
    const link = linkOf(survey, owners, table);
    if (typeof link !== "object") {
      throw new SetupError(`The table ${table.name} has no column such as user_id that says who must reset.`);
    }
    const [key] = table.find(column) ? [] : await keysIn(table, (other) => other === column);
    const flag = { ...given, name: key ?? table.require([column]).join() };
    found.push({ table, link, flag, entries: key ? table.entries : undefined, place: given.name, isChosen: true });
  }
  for (const table of survey.tables) {
    const link = linkOf(survey, owners, table);
    if (!table.readable || typeof link !== "object" || isSameTable(table, owners.table)) continue;
    if (!holdsDetails(survey, owners.table, table)) continue;
    const keys = await keysIn(table, (key) => /^[\w .:/-]{1,64}$/.test(key) && looksLikeReset(key) && !table.find(key));
    for (const name of [...table.columnNames.filter(looksLikeReset), ...keys]) {
      if (found.some((other) => isSameTable(other.table, table) && other.flag.name === name)) continue;
      const [place, entries] = [
        `${optionName(survey, table)}.${name}`,
        keys.includes(name) ? table.entries : undefined,
      ];
      found.push({ table, link, flag: { name }, entries, place, isChosen: false });
    }
  }
  return found;
}

/** Gives the users whom a chosen flag forces to reset. Any other that is set stops the import. */
export async function readResetTables(pass: Pass, tables: readonly ResetTable[]): Promise<Set<number>> {
  const users = new Set<number>();
  for (const { table, link, flag, entries, place, isChosen } of tables) {
    const rule = resetRule(pass, table, flag, entries?.value);
    let count = 0;
    let isOwned = false;
    for await (const rows of table.batches([link.id, link.type, rule.column, entries?.key])) {
      for (const [id = null, type = null, cell = null, key] of rows) {
        const owner = link.ownerOf(id, type);
        if (owner === "another's") continue;
        isOwned ||= owner.userId !== undefined;
        if ((entries && key !== flag.name) || rule.since(cell, place) === null) continue;
        count++;
        if (isChosen && owner.userId !== undefined) users.add(owner.userId);
      }
    }
    rule.conclude();
    if (isChosen && count > 0 && !isOwned) {
      throw new SetupError(
        `The column ${link.id} of ${table.name} names none of the users, so it does not say who must reset. ` +
          `Copy the flag into the users' table, or pass --ignore-table ${table.name} in place of that --reset-column.`,
      );
    }
    if (isChosen || count === 0) continue;
    pass.findings.add("reset_columns", `${place}: ${count}`);
    pass.findings.suggest({ resetColumn: [{ name: place }] });
  }
  return users;
}
