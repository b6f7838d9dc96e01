import { SetupError } from "../../../platform/errors.js";
import type { Pass, Survey } from "../pass.js";
import type { Cell } from "../source/source.js";
import { cellsOf, type Table } from "../source/table.js";
import { isFilled, isOff, isOn, snakeCase } from "../text.js";
import { ENDS_THE_ROW, looksLikeBan, meansBanned, NAMES_AN_END, namesItsDirection, namesTheGood } from "./bans.js";
import type { Row } from "./convert.js";
import { holdsDetails, isSameTable, missingTable, openNamed, optionName, tableStem } from "./locate.js";
import { type Link, linkOf, modelStem, type Owners } from "./owners.js";
import { banningRoles } from "./roles.js";

/** Each row of these is a ban. In `blocked_users`, it is more often one user's block of another. */
const OF_BANS = /^(user|account)?(ban|suspension)$|^(banned|suspended)(user|account)$/;
const OF_ROLES = /^(modelhasrole|roles?user|users?(has)?role|assignedrole)$/;
/** A user may have many rows in these, and one that is not active says nothing of the account. */
const OF_MANY = /(login|credential|setting|meta|metadata)$/;
/** Beside one of these, `user_id` is the moderator. */
const BANNED_USER = ["banned_user_id", "suspended_user_id", "target_user_id"];
const LIFTED = /^(is_)?(deleted|revoked|lifted|removed|unbanned)(_at)?$/;

/** How a table's rows say that a user is banned. */
interface Reading {
  readonly columns: readonly string[];
  /** A flag's name does not say which way it points, so the table is not suggested. */
  readonly isUnclear?: boolean;
  isBan(row: Row, pass: Pass): boolean;
}

export interface BanTable {
  readonly table: Table;
  /** As `--banned-table` takes it. */
  readonly name: string;
  readonly isChosen: boolean;
  readonly link: Link | undefined;
  readonly reading: Reading;
  /** The stems of the tables, of which a team or an address may be banned too. */
  readonly others: ReadonlySet<string>;
}

function isOver({ readTime, now }: Pass, name: string, cell: Cell, ends = NAMES_AN_END): boolean {
  return ends.test(snakeCase(name)) && (readTime(cell) ?? Infinity) <= now;
}

function everyRow({ columnNames: columns }: Table, ends?: RegExp): Reading {
  const isLifted = (name: string, cell: Cell): boolean =>
    LIFTED.test(name) ? isFilled(cell) : /^(is_)?active$/.test(name) && cell !== null && isOff(cell);
  return {
    columns,
    isBan: (row, pass) =>
      !columns.some((name) => isOver(pass, name, row(name), ends) || isLifted(snakeCase(name), row(name))),
  };
}

/** In a profile, `status` may be a mood and `state` a part of an address, so only a plain word counts there. */
function bans(pass: Pass, name: string, cell: Cell): boolean {
  if (!namesTheGood(name)) return isFilled(cell) && !isOver(pass, name, cell);
  return meansBanned(cell) || (!/stat|estado/i.test(name) && cell !== null && cell !== "" && isOff(cell));
}

function byFlags({ columnNames, entries }: Table, kind: string): Reading | undefined {
  const flags = columnNames.filter((name) => looksLikeBan(name) && !(OF_MANY.test(kind) && namesTheGood(name)));
  if (flags.length === 0 && !entries) return undefined;
  return {
    columns: [...flags, ...Object.values(entries ?? {})],
    isUnclear: flags.some((name) => !namesTheGood(name) && !namesItsDirection(name)),
    isBan(row, pass) {
      const [key, value] = [row(entries?.key), row(entries?.value)];
      // Not a list, as under blocked_words.
      const isPlain = isOn(value) || isOff(value) || meansBanned(value) || !Number.isNaN(pass.readTime(value));
      if (key && isPlain && looksLikeBan(key) && bans(pass, key, value)) return true;
      return flags.some((name) => bans(pass, name, row(name)));
    },
  };
}

/** A row names its role, or gives its id in the table of roles. */
async function byRole(survey: Survey, table: Table): Promise<Reading | undefined> {
  const columns = ["role_id", "role", "role_name", "name", "slug"].flatMap((name) => table.find(name) ?? []);
  if (columns.length === 0) return undefined;
  const banning = await banningRoles(survey);
  for await (const rows of table.readable ? table.batches(columns) : []) {
    for (const cell of rows.flat()) if (meansBanned(cell)) banning.add(cell);
  }
  if (banning.size === 0) return undefined;
  const current = everyRow(table, ENDS_THE_ROW);
  return {
    columns: current.columns,
    isBan: (row, pass) => columns.some((column) => banning.has(row(column) ?? "")) && current.isBan(row, pass),
  };
}

export async function findBanTables(survey: Survey, owners: Owners): Promise<BanTable[]> {
  const linkIn = (table: Table) => linkOf(survey, owners, table, table.find(...BANNED_USER));
  const chosen: Table[] = [];
  for (const name of survey.options.bannedTable ?? []) {
    const table = await openNamed(survey, name);
    if (!table) throw missingTable(survey, name, "Check --banned-table.");
    if (typeof linkIn(table) !== "object") {
      throw new SetupError(`The table ${table.name} has no column such as user_id that says who is banned.`);
    }
    chosen.push(table);
  }
  const tables = survey.tables.filter((table) => !isSameTable(table, owners.table));
  const others = new Set(tables.map((table) => tableStem(survey, table)));
  const unchosen = tables.filter((table) => !chosen.some((other) => isSameTable(other, table)));
  const kindOf = (table: Table): string => tableStem(survey, table).replace(tableStem(survey, owners.table), "user");
  // Where other tables or columns give out the roles, a user_id among the roles is only who made one.
  const givesRoles =
    tables.some((table) => OF_ROLES.test(kindOf(table)) || (table.find("role_id") && linkIn(table))) ||
    owners.table.columnNames.some((name) => /^(user_|account_)?roles?(_id)?$/.test(snakeCase(name)));

  const found: BanTable[] = [];
  for (const table of [...chosen, ...unchosen]) {
    const [kind, isChosen, link] = [kindOf(table), chosen.includes(table), linkIn(table)];
    if (link === "another's") continue;
    if (kind === "role" && givesRoles) {
      if (!isChosen) continue;
      throw new SetupError(`The table ${table.name} lists the roles. Name the table or column that says who has them.`);
    }
    const reading =
      OF_ROLES.test(kind) || kind === "role"
        ? link && (await byRole(survey, table))
        : ((link && holdsDetails(survey, owners.table, table) ? byFlags(table, kind) : undefined) ??
          (isChosen || OF_BANS.test(kind) ? everyRow(table) : undefined));
    if (isChosen && !reading) {
      throw new SetupError(
        `The table ${table.name} gives no role such as banned. Rename the role in the source, or ban its users after the import.`,
      );
    }
    if (reading) found.push({ table, name: optionName(survey, table), isChosen, link, reading, others });
  }
  return found;
}

/** Undefined if there are bans, but none of a user whom we know. */
async function bannedIn(pass: Pass, { table, link, reading, others }: BanTable): Promise<Set<number> | undefined> {
  if (!table.readable) return undefined;
  const names = [link?.id, link?.type, ...reading.columns];
  const cellOf = cellsOf(names);
  const banned = new Set<number>();
  const seen = { owned: false, ownerless: false };
  for await (const rows of table.batches(names)) {
    for (const cells of rows) {
      const [id = null, type = null] = cells;
      const owner = link?.ownerOf(id, type);
      if (owner === "another's" || (link && id === null)) continue;
      if (!owner?.certain && others.has(modelStem(type ?? ""))) continue;
      const holds = reading.isBan((column) => cellOf(cells, column), pass);
      if (owner?.userId === undefined) seen.ownerless ||= holds;
      else {
        seen.owned = true;
        if (holds) banned.add(owner.userId);
      }
    }
  }
  return seen.owned || !seen.ownerless ? banned : undefined;
}

/** Gives the table that bans each user, of those that are chosen. Any other with a ban stops the import. */
export async function readBanTables(pass: Pass, tables: readonly BanTable[]): Promise<Map<number, string>> {
  const { options, findings } = pass;
  const bans = new Map<number, string>();
  for (const found of tables) {
    const { name, isChosen } = found;
    const banned = await bannedIn(pass, found);
    const row = banned ? `${name}: ${banned.size}` : `${name}, whose users cannot be told`;
    if (banned && (isChosen || banned.size === 0)) for (const id of banned) bans.set(id, name);
    else if (options.ignoreBans && !isChosen) findings.add("bans_ignored", row);
    else {
      findings.add("ban_tables", row);
      if (!isChosen && !found.reading.isUnclear)
        findings.suggest(banned ? { bannedTable: [name] } : { ignoreTable: [found.table.name] });
    }
  }
  return bans;
}
