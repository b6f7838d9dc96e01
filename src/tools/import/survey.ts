import { recognise } from "./exports.js";
import { Findings } from "./findings.js";
import { findIdentities } from "./identities/places.js";
import { appKeys } from "./laravel/encrypter.js";
import { checkModels, checkOwnerKey, highestOwner, locateTokens } from "./laravel/locate.js";
import { readMembers } from "./laravel/members.js";
import type { TokenSource } from "./laravel/tokens.js";
import { type ImportKind, type ImportOptions, withOptions } from "./options.js";
import type { Survey } from "./pass.js";
import type { Source } from "./source/source.js";
import { Table } from "./source/table.js";
import { snakeCase } from "./text.js";
import { readFactorTables } from "./two-factor/tables.js";
import { findBanTables } from "./users/ban-tables.js";
import { fieldsOf } from "./users/fields.js";
import { readKeys } from "./users/keys.js";
import { accountTables, findSchema, isSameTable, locateUsers } from "./users/locate.js";
import { ownersOf } from "./users/owners.js";
import { findPasswords } from "./users/passwords.js";
import type { UserSource } from "./users/read.js";
import { findResetTables } from "./users/reset-tables.js";
import { readRoleColumns } from "./users/roles.js";

/** What a source holds, and where. */
export interface Plan {
  readonly users: UserSource;
  readonly tokens: TokenSource | undefined;
  /** Those given, and the guesses that stand in for missing ones. A guess always comes with a stop. */
  readonly options: ImportOptions;
  readonly findings: Findings;
}

const TOKEN_TABLE = /(api_?keys?|(api|access|auth)_?tokens?|authtoken_token)$/;

/** Warns of the other ways into the old system, which stop working. `read` are the tables of the users and the tokens. */
async function noteLeftBehind(survey: Survey, read: readonly Table[], accounts: readonly Table[]): Promise<void> {
  const { findings } = survey;
  for (const table of survey.tables) {
    if (read.some((other) => isSameTable(other, table))) continue;
    if (accounts.includes(table)) {
      findings.add("other_accounts", `${table.name}: ${await table.size()}`);
    } else if (TOKEN_TABLE.test(snakeCase(table.name)) && (await table.hasRows())) {
      findings.add("other_tokens", `${table.name}: ${await table.size()}`);
    }
  }
}

async function findTokens(survey: Survey, users: Table): Promise<Table | undefined> {
  const tokens = await locateTokens(survey);
  if (!tokens) return undefined;
  await checkModels(survey, users, tokens);
  await checkOwnerKey(survey, users, tokens);
  return tokens;
}

/** Finds the tables and columns by their shapes, and reads what the users' rows will be joined with. */
export async function surveySource(
  kind: ImportKind,
  source: Source,
  given: ImportOptions,
  environment: NodeJS.ProcessEnv,
  now: number,
): Promise<Plan> {
  const findings = new Findings();
  const inSchema = kind === "users" ? await findSchema(source, given) : undefined;
  const survey = {
    kind,
    source,
    findings,
    tables: (await Table.all(source)).filter(({ name }) => !given.ignoreTable?.includes(name)),
    options: given,
    assume(guess: Partial<ImportOptions>): void {
      survey.options = withOptions(survey.options, guess);
    },
  };
  for (const code of ["connection", "hidden_tables", "guessed_encoding"] as const) {
    if (source.warnings?.[code]) findings.add(code, source.warnings[code]);
  }

  const stored = await locateUsers(inSchema ? { ...survey, options: { ...given, usersTable: inSchema } } : survey);
  const known = kind === "users" ? await recognise(stored) : undefined;
  const table = stored.with(known?.columns ?? {});
  survey.tables = survey.tables
    .filter(({ name }) => !known?.harmlessTables?.includes(name))
    .map((other) => other.with(known?.otherTables?.[other.name] ?? {}));
  for (const note of known?.notes ?? []) findings.add("known_export", note);

  const tokens = kind === "laravel" ? await findTokens(survey, table) : undefined;
  const read = tokens ? [table, tokens] : [table];
  for (const { name } of read) if (!(await source.inSnapshot(name))) findings.add("no_snapshot", name);

  const fields = await fieldsOf(survey, table);
  const keys = await readKeys(survey, table, fields.key, async () =>
    tokens ? highestOwner(survey.options, tokens) : 0,
  );
  const accounts = await accountTables(survey);
  const owners = ownersOf(survey, table, keys, accounts);
  const passwords = fields.password ? undefined : await findPasswords(survey, owners);
  const carries = given.twoFactor || !given.withoutTwoFactor;
  const factorTables = await readFactorTables(
    survey,
    owners,
    [...read, ...accounts.filter(({ name }) => !passwords?.place.startsWith(`${name}.`))],
    carries ? appKeys(environment) : [],
  );
  await noteLeftBehind(survey, read, accounts);
  const banTables = await findBanTables(survey, owners);
  const roleColumns = await readRoleColumns(survey, table);
  const resetTables = await findResetTables(survey, owners);
  const identityPlaces = await findIdentities(survey, owners, accounts);

  return {
    users: { table, known, fields, keys, passwords, factorTables, banTables, roleColumns, resetTables, identityPlaces },
    tokens: tokens && {
      table: tokens,
      repeatedHashes: await tokens.repeated("token"),
      members: await readMembers(survey, owners, tokens, now),
    },
    options: survey.options,
    findings,
  };
}
