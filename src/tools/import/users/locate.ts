import { SetupError } from "../../../platform/errors.js";
import { exportByHeader, KNOWN_SCHEMAS } from "../exports.js";
import type { ImportOptions } from "../options.js";
import type { Survey } from "../pass.js";
import type { Source } from "../source/source.js";
import { Table } from "../source/table.js";
import { squashed, stem } from "../text.js";

export const EMAIL_COLUMNS = ["email", "email_address", "user_email", "primary_email", "mail"];
export const PASSWORD_COLUMNS = [
  "password",
  "password_hash",
  "hashed_password",
  "encrypted_password",
  "password_digest",
  "user_password",
  "user_pass",
  "passwd",
];
const LOGIN_COLUMNS = [...EMAIL_COLUMNS, "username", "login"];
const OF_PEOPLE = /(user|account|customer|member|client|admin|employee|staff|person)$/;
const OF_DETAILS =
  /^(user|account)?(profile|detail|security|credential|login|setting|meta|metadata|info|statu|throttle)$/;

/** A table's name as its model would have it. */
export function tableStem({ options }: Survey, { name }: Table): string {
  const { tablePrefix = "" } = options;
  return stem(name.startsWith(tablePrefix) ? name.slice(tablePrefix.length) : name);
}

/** Whether a table continues the users' own rows, as `user_profiles` does. */
export function holdsDetails(survey: Survey, users: Table, table: Table): boolean {
  return OF_DETAILS.test(tableStem(survey, table).replace(tableStem(survey, users), "user"));
}

export function isSameTable(a: Table, b: Table): boolean {
  return a.name.toLowerCase() === b.name.toLowerCase();
}

/** The tables whose rows look like accounts, the likeliest first. */
export async function accountTables({ tables }: Survey): Promise<Table[]> {
  const found: { table: Table; rank: number; size: number }[] = [];
  for (const table of tables) {
    const named = OF_PEOPLE.test(stem(table.name));
    const fits = table.find(...PASSWORD_COLUMNS)
      ? table.find(...(named ? LOGIN_COLUMNS : EMAIL_COLUMNS))
      : stem(table.name) === "user" && table.find(...EMAIL_COLUMNS);
    if (fits && (await table.hasRows())) found.push({ table, rank: Number(named), size: await table.size() });
  }
  return found.sort((a, b) => b.rank - a.rank || b.size - a.size).map(({ table }) => table);
}

/** A name as an option takes it: without the prefix, as in a Laravel model. */
export function optionName({ options: { tablePrefix = "" } }: Survey, { name }: Table): string {
  return name.startsWith(tablePrefix) ? name.slice(tablePrefix.length) : name;
}

/** Takes the name with the prefix or without. */
export async function openNamed({ source, options, tables }: Survey, name: string): Promise<Table | undefined> {
  const alike = tables.filter((table) => squashed(table.name) === squashed(name));
  return (
    (await Table.open(source, `${options.tablePrefix ?? ""}${name}`)) ??
    (await Table.open(source, name)) ??
    (alike.length === 1 ? alike[0] : undefined)
  );
}

export function missingTable({ tables }: Survey, name: string, remedy: string): SetupError {
  const names = tables.map((table) => table.name);
  const shown = names.slice(0, 40).join(", ") + (names.length > 40 ? " and more" : "");
  return new SetupError(`The source has no table ${name}. ${remedy} It has: ${shown || "no table at all"}.`);
}

/**
 * PostgreSQL shows only the tables on its search path. This adds the schema in `--users-table auth.users`, or else a
 * known system's, if its users are there and no others with passwords are in sight. Gives the users' table there.
 */
export async function findSchema(source: Source, { usersTable, column }: ImportOptions): Promise<string | undefined> {
  if (!source.preferSchema) return undefined;
  const [, given, name] = /^(.+)\.(.+)$/.exec(usersTable ?? "") ?? [];
  if (given && !(await Table.open(source, usersTable as string))) {
    await source.preferSchema(given);
    if ((await source.query("select current_schema()::text"))[0]?.[0] === given) return name;
    throw new SetupError(`The source has no schema ${given} that this account may use. Check --users-table.`);
  }
  const hasAccounts = (table: Table): unknown => table.find(...PASSWORD_COLUMNS) && table.find(...EMAIL_COLUMNS);
  const namesPassword = column?.some(({ name }) => name === "password");
  if (usersTable || namesPassword || (await Table.all(source)).some(hasAccounts)) return undefined;
  for (const schema of KNOWN_SCHEMAS) {
    await source.preferSchema(schema);
    const users = await Table.open(source, "users");
    if (users && exportByHeader(users) && (await users.hasRows())) return users.name;
  }
  await source.preferSchema(null);
  return undefined;
}

export async function locateUsers(survey: Survey): Promise<Table> {
  const { kind, source, options, findings } = survey;
  const name = options.usersTable ?? "users";
  const named = options.usersTable
    ? await openNamed(survey, name)
    : await Table.open(source, `${options.tablePrefix ?? ""}${name}`);
  if (named && (await named.hasRows())) return named;

  const others = await accountTables(survey);
  const [likeliest] = others;
  // Other systems have no usual name for the table.
  const [only, second] = others.some(exportByHeader) ? others.filter(exportByHeader) : others;
  if (kind === "users" && !named && !options.usersTable && only && !second) return only;
  const table = likeliest ?? named;
  if (!table) throw missingTable(survey, name, "Pass --users-table, or --table-prefix if its tables have a prefix.");

  const code = named ? "no_users" : "users_table";
  findings.add(code, undefined, named ? `${named.name} is empty` : `it has no table ${name}`);
  for (const other of others) findings.add(code, `${other.name}: ${await other.size()}`);
  if (!likeliest) return table;

  const prefix = /^(.+)users$/.exec(likeliest.name)?.[1];
  const allPrefixed = prefix && survey.tables.length > 1 && survey.tables.every((one) => one.name.startsWith(prefix));
  survey.assume(
    allPrefixed && !options.usersTable ? { tablePrefix: prefix } : { usersTable: optionName(survey, table) },
  );
  return table;
}
