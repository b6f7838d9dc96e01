import { DEFAULT_USER_MODEL, type ImportOptions, NONE } from "../options.js";
import type { Survey } from "../pass.js";
import { Table } from "../source/table.js";
import { fitText, isUuidOrUlid, readId } from "../text.js";
import { chosenFor } from "../users/fields.js";
import { isSameTable, missingTable, openNamed, optionName, tableStem } from "../users/locate.js";
import { modelStem, plainModel } from "../users/owners.js";
import { REQUIRED_TOKEN_COLUMNS } from "./token.js";

export const TOKENS_TABLE = "personal_access_tokens";

export function userModels({ userModel }: ImportOptions): readonly string[] {
  return userModel?.filter((model) => model !== NONE) ?? [DEFAULT_USER_MODEL];
}

export async function locateTokens(survey: Survey): Promise<Table | undefined> {
  const { source, options, findings } = survey;
  if (options.tokensTable === NONE) return undefined;
  const name = options.tokensTable ?? `${options.tablePrefix ?? ""}${TOKENS_TABLE}`;
  let table = options.tokensTable ? await openNamed(survey, name) : await Table.open(source, name);
  if (!table && options.tokensTable) throw missingTable(survey, name, "Check --tokens-table.");
  if (!table) {
    const alike = survey.tables.filter(
      (other) => other.readable && other.find("tokenable_id") && other.find("abilities"),
    );
    findings.add("tokens_table", undefined, `it has no table ${name}`);
    for (const other of alike) findings.add("tokens_table", `${other.name}: ${await other.size()}`);
    [table] = alike;
    survey.assume({ tokensTable: table ? optionName(survey, table) : NONE });
  }
  table?.require(["id", ...REQUIRED_TOKEN_COLUMNS]);
  return table;
}

/** The id of a token's owner means nothing without its model: admin 1 must not become customer 1. */
export async function checkModels(survey: Survey, users: Table, tokens: Table): Promise<void> {
  const { findings } = survey;
  const present = await tokens.values("tokenable_type");
  const own = tableStem(survey, users);
  // MySQL gives one spelling for all letter cases.
  const named = (): typeof present =>
    present.filter(([model]) => userModels(survey.options).some((name) => name.toLowerCase() === model.toLowerCase()));
  const describe = ([model, count]: [string, number]): string => `${fitText(model)}: ${count}`;

  const homes = new Map<string, Table>();
  for (const [model] of present) {
    const home = survey.tables.find(
      (table) => tableStem(survey, table) === modelStem(model) && !isSameTable(table, users),
    );
    if (home && modelStem(model) !== own && (!home.readable || (await home.hasRows()))) homes.set(model, home);
  }
  const likeliest = (among: typeof present): string =>
    (among.find(([model]) => modelStem(model) === own) ?? among.find(([model]) => !homes.has(model)))?.[0] ?? NONE;

  if (named().length === 0) {
    if (present.length === 0 || survey.options.userModel?.includes(NONE)) return;
    for (const entry of present) findings.add("no_user_tokens", describe(entry));
    survey.assume({ userModel: [likeliest(present)] });
    return;
  }
  if (survey.options.sameUsers) return;
  // Where the table has a model of its own name, any other is a second one, named or not.
  const owning = named().some(([model]) => modelStem(model) === own)
    ? []
    : present.filter(([model]) => modelStem(model) === own);
  const differ = new Set([...named(), ...owning].map(([model]) => plainModel(model))).size > 1;
  if (!differ && !named().some(([model]) => homes.has(model))) return;
  for (const entry of named()) {
    const home = homes.get(entry[0]);
    findings.add("different_models", describe(entry) + (home ? `, whose table seems to be ${home.name}` : ""));
  }
  survey.assume({ userModel: [likeliest([...named(), ...owning])] });
}

/** Some apps have an ordinary id, and yet name a token's owner by a UUID in another column. */
export async function checkOwnerKey(survey: Survey, users: Table, tokens: Table): Promise<void> {
  const models = userModels(survey.options);
  const sampled = await tokens.sample(["tokenable_type", "tokenable_id"]);
  const owners = new Set(
    sampled.flatMap(([model, owner]) => (models.includes(model ?? "") && isUuidOrUlid(owner) ? owner : [])),
  );
  if (owners.size === 0 || chosenFor(survey, "key")) return;
  const [first = []] = await users.sample(users.columnNames);
  const candidates = users.columnNames.filter((_, index) => isUuidOrUlid(first[index]));
  if (candidates.length === 0 || candidates.includes(users.find("id") ?? "")) return;

  let key: string | undefined;
  for await (const rows of users.batches(candidates)) {
    key ??= candidates.find((_, index) => rows.some((row) => owners.has(row[index] ?? "")));
  }
  if (!key) return;
  survey.findings.add("owner_keys", undefined, `it seems to be ${key}`);
  survey.assume({ column: [{ name: "key", values: [key] }] });
}

/** The highest user id that a token names. That user may be gone, and their id must still not pass to another. */
export async function highestOwner(options: ImportOptions, tokens: Table): Promise<number> {
  const models = userModels(options);
  let highest = 0;
  for await (const rows of tokens.batches(["tokenable_type", "tokenable_id"])) {
    for (const [model, owner] of rows)
      if (models.includes(model ?? "")) highest = Math.max(highest, readId(owner) ?? 0);
  }
  return highest;
}
