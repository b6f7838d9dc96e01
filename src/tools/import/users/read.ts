import { harmlessIn, type KnownExport } from "../exports.js";
import { Identities } from "../identities/judge.js";
import type { Place } from "../identities/places.js";
import type { NewIdentity, NewTwoFactor, NewUser, Pass } from "../pass.js";
import type { Cell } from "../source/source.js";
import { cellsOf, LINE, type Selected, type Table } from "../source/table.js";
import { isOff } from "../text.js";
import { SecondFactors } from "../two-factor/judge.js";
import type { FactorTables } from "../two-factor/tables.js";
import { type BanTable, readBanTables } from "./ban-tables.js";
import { banRules, resetRule } from "./bans.js";
import { convertUser, emailOf, type Layout } from "./convert.js";
import type { Fields } from "./fields.js";
import type { Keys } from "./keys.js";
import type { PasswordTable } from "./passwords.js";
import { isElsewhere, type ResetTable, readResetTables } from "./reset-tables.js";
import { suspectsAmong } from "./suspects.js";

/** Where the source keeps its users, and what belongs to them. */
export interface UserSource {
  readonly table: Table;
  readonly known: KnownExport | undefined;
  readonly fields: Fields;
  readonly keys: Keys;
  readonly passwords: PasswordTable | undefined;
  readonly factorTables: FactorTables;
  readonly banTables: readonly BanTable[];
  readonly roleColumns: ReadonlyMap<string, ReadonlySet<string>>;
  readonly resetTables: readonly ResetTable[];
  readonly identityPlaces: readonly Place[];
}

export interface Users {
  /** The email of each id. */
  readonly imported: Map<number, string>;
  readonly softDeleted: Set<number>;
  /** No pattern knows every name for a ban or a second factor, so the operator gets to see these. */
  readonly ignoredColumns: string[];
  withoutEmail: number;
  banned: number;
  withTwoFactor: number;
  withIdentities: number;
  withExternalId: number;
}

export async function readUsers(
  pass: Pass,
  {
    table,
    known,
    fields,
    keys,
    passwords,
    factorTables,
    banTables,
    roleColumns,
    resetTables,
    identityPlaces,
  }: UserSource,
): Promise<Users> {
  const { source, options, findings } = pass;
  const social = new Identities(pass, identityPlaces);
  await social.readTables();
  const tableBans = await readBanTables(pass, banTables);
  for (const id of passwords?.banned ?? []) tableBans.set(id, "the file of --passwords");
  const layout: Layout = {
    fields,
    passwords,
    bans: banRules(pass, table, fields, known?.bans),
    tableBans,
    resets: (options.resetColumn ?? []).flatMap((flag) =>
      isElsewhere(table, flag) ? [] : resetRule(pass, table, flag),
    ),
    tableResets: await readResetTables(pass, resetTables),
    identities: social,
  };
  const rules = [...layout.bans, ...layout.resets];
  const used = [...Object.values(fields).flat(), ...rules.map((rule) => rule.column), ...social.carried];
  const stored = used.flatMap((column) => (column ? table.sourcesOf(column) : []));
  const unused = table.storedNames.filter((column) => !stored.includes(column));
  const ignored = [...table.require(options.ignoreColumn ?? []), ...(await harmlessIn(table, known))];
  const open = unused.filter((column) => !ignored.includes(column));
  const factors = new SecondFactors(pass, fields, open, factorTables);
  const suspects = await suspectsAmong(pass, table, open, roleColumns);
  if (!fields.email_verified_at) findings.add("no_verification");

  const columns = [
    ...new Set<Selected>([
      LINE,
      ...used,
      ...factors.columns,
      ...social.columns,
      ...suspects.map(({ column }) => column),
    ]),
  ];
  const cellOf = cellsOf(columns);
  const users: Users = {
    imported: new Map(),
    softDeleted: new Set(),
    ignoredColumns: unused,
    withoutEmail: 0,
    banned: 0,
    withTwoFactor: 0,
    withIdentities: 0,
    withExternalId: 0,
  };
  // To Laravel, any time counts, a zero date too.
  const isDeletedFlag = source.sheet || table.isFlag(fields.deleted_at ?? "");
  const isDeleted = (cell: Cell): boolean => (isDeletedFlag ? !isOff(cell) : cell !== null);
  const holders = new Map<string, string>();
  const total = await table.size();
  let done = 0;

  for await (const rows of table.batches(columns, fields.key ?? fields.email)) {
    const kept: NewUser[] = [];
    const twoFactors: NewTwoFactor[] = [];
    const links: NewIdentity[] = [];
    for (const cells of rows) {
      done++;
      const row = (column: Selected) => cellOf(cells, column);
      const id = fields.key ? keys.idOf(row(fields.key)) : done;
      // Its key has stopped the import.
      if (id === undefined) continue;
      if (isDeleted(row(fields.deleted_at))) {
        users.softDeleted.add(id);
        continue;
      }
      if (options.skipWithoutEmail && !emailOf(pass, row(fields.email))) {
        users.withoutEmail++;
        findings.add("skipped_without_email", `user ${row(fields.key) ?? id}${row(LINE) ? ` on ${row(LINE)}` : ""}`);
        continue;
      }
      const { user, who, identities } = convertUser(pass, layout, id, row);
      const holder = holders.get(user.email_key);
      if (holder === undefined) holders.set(user.email_key, who);
      else findings.add("email_collision", `${who} and ${holder}`);
      for (const suspect of suspects) suspect.see(row(suspect.column));
      const twoFactor = factors.of(id, who, row);

      users.imported.set(id, user.email);
      if (user.banned_at !== null) users.banned++;
      if (user.external_id !== null) users.withExternalId++;
      if (holder !== undefined) continue;
      kept.push(user);
      links.push(...identities);
      if (identities.length > 0) users.withIdentities++;
      if (twoFactor) twoFactors.push(twoFactor);
    }
    users.withTwoFactor += twoFactors.length;
    await pass.sink?.users(kept, twoFactors, links);
    pass.progress("users", done, total);
  }

  for (const watcher of [...rules, ...suspects, factors, social]) watcher.conclude();
  if (users.withExternalId > 0) findings.add("external_ids");
  if (findings.has("rows_without_email")) findings.suggest({ skipWithoutEmail: true });
  if (users.banned > 0 && users.banned === users.imported.size) {
    const causes = [...layout.bans.map((rule) => rule.describe()), ...new Set(layout.tableBans.values())];
    for (const cause of causes) findings.add("everybody_banned", cause);
  }
  if (total > 0 && users.softDeleted.size + users.withoutEmail === total) {
    findings.add("no_users", undefined, `every row is soft-deleted${users.withoutEmail > 0 ? " or has no email" : ""}`);
  }
  return users;
}
