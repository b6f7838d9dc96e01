import { SetupError } from "../../../platform/errors.js";
import { SOCIAL_IDS } from "../exports.js";
import { Tally } from "../findings.js";
import type { Survey } from "../pass.js";
import type { Table } from "../source/table.js";
import { isFilled } from "../text.js";
import { chosenFor } from "../users/fields.js";
import { isSameTable, missingTable, openNamed, optionName } from "../users/locate.js";
import { type Link, linkOf, type Owners } from "../users/owners.js";
import {
  brandOf,
  isBrand,
  issuerColumn,
  mayHoldLogins,
  providerColumn,
  subjectColumns,
  vagueProviderColumn,
} from "./names.js";

/** A column of subjects, in the users' table or in another. */
export interface Place {
  readonly table: Table;
  /** Undefined for the users' own table. */
  readonly other: { readonly name: string; readonly link: Link } | undefined;
  readonly subject: string;
  readonly provider: string | undefined;
  readonly issuer: string | undefined;
  /** The providers to carry over. Undefined if the place is only reported. */
  readonly wanted: readonly string[] | "configured" | undefined;
}

/**
 * A column of any name that holds words such as "google" in the rows with a subject. Among the users it takes most
 * of those rows, since one of them may work at Google.
 */
async function columnOfBrands({ table, other, subject }: Omit<Place, "provider">): Promise<string | undefined> {
  const brands = new Tally();
  let total = 0;
  for await (const rows of table.batches([subject, ...table.columnNames])) {
    for (const [filled, ...cells] of rows) {
      if (!isFilled(filled)) continue;
      total++;
      for (const [index, column] of table.columnNames.entries()) if (isBrand(cells[index] ?? "")) brands.add(column);
    }
  }
  return brands.ranked().find(([, count]) => other || count > total / 2)?.[0];
}

async function providerOf(survey: Survey, place: Omit<Place, "provider">): Promise<string | undefined> {
  const { table, other, subject, wanted } = place;
  const chosen = wanted && chosenFor(survey, "identity_provider");
  if (chosen && (chosen.length === 0 || table.find(...chosen))) return table.find(...chosen);
  // Among several subjects, a column "provider" belongs to another, or only says which was used last.
  if (brandOf(subject)) return subjectColumns(table, true).length > 1 ? undefined : providerColumn(table, subject);
  const usual = providerColumn(table, subject);
  if (usual || !wanted) return usual;
  return (await columnOfBrands(place)) ?? (other && vagueProviderColumn(table));
}

async function chosenTable(survey: Survey, owners: Owners): Promise<Table | undefined> {
  const name = survey.options.identitiesTable;
  if (name === undefined) return undefined;
  const table = await openNamed(survey, name);
  if (!table) throw missingTable(survey, name, "Check --identities-table.");
  if (!isSameTable(table, owners.table) && typeof linkOf(survey, owners, table) === "object") return table;
  throw new SetupError(`The table ${table.name} has no column such as user_id that says whose its social logins are.`);
}

/** The providers that the options ask of each column of a table. */
function wantedIn(survey: Survey, table: Table, isHere: (column: string) => boolean): Map<string, string[]> {
  const wanted = new Map<string, string[]>();
  for (const { name, values } of survey.options.identity ?? []) {
    if (!isHere(values[0])) continue;
    const column = table.require(values).join();
    if (["google", "github"].includes(name) && (brandOf(column) ?? name) !== name) {
      throw new SetupError(`The column ${column} holds another provider's ids, which are other people's at ${name}.`);
    }
    wanted.set(column, [...new Set([...(wanted.get(column) ?? []), name])]);
  }
  return wanted;
}

/** Finds the social logins that the options name, and those that will stay behind. */
export async function findIdentities(survey: Survey, owners: Owners, accounts: readonly Table[]): Promise<Place[]> {
  const chosen = await chosenTable(survey, owners);
  const places: Place[] = [];
  async function add(table: Table, other: Place["other"], subject: string, wanted: Place["wanted"]): Promise<void> {
    const place = { table, other, subject, wanted, issuer: issuerColumn(table) };
    places.push({ ...place, provider: await providerOf(survey, place) });
  }

  const own = wantedIn(survey, owners.table, (column) => !chosen?.find(column));
  const ignored = owners.table.require(survey.options.ignoreColumn ?? []);
  const computed = owners.table.sourcesOf(SOCIAL_IDS).includes(SOCIAL_IDS) ? [] : [SOCIAL_IDS];
  const alike = [...subjectColumns(owners.table, true), ...computed].filter((column) => !ignored.includes(column));
  for (const subject of new Set([...own.keys(), ...alike]))
    await add(owners.table, undefined, subject, own.get(subject));

  const unchosen = survey.tables.filter(
    (table) => ![owners.table, chosen, ...accounts].some((one) => one && isSameTable(one, table)),
  );
  for (const table of chosen ? [chosen, ...unchosen] : unchosen) {
    const link = linkOf(survey, owners, table);
    if (!table.readable || typeof link !== "object") continue;
    const other = { name: optionName(survey, table), link };
    const subjects = subjectColumns(table, false);
    const [subject] = subjects;
    const hasProvider = subject !== undefined && providerColumn(table, subject) !== undefined;
    const named = wantedIn(survey, table, (column) => table === chosen && table.find(column) !== undefined);
    for (const [column, wanted] of named) await add(table, other, column, wanted);
    if (named.size > 0) continue;
    if (table === chosen && (subjects.length !== 1 || !(hasProvider || chosenFor(survey, "identity_provider")))) {
      throw new SetupError(
        `Pass --identity PROVIDER=COLUMN with the column of ${table.name} that holds a user's id at that provider. ` +
          `It has: ${table.columnNames.join(", ")}.`,
      );
    }
    if (table === chosen) await add(table, other, subject as string, "configured");
    else if (subject && mayHoldLogins(table, hasProvider)) await add(table, other, subject, undefined);
  }
  const carried = places.filter(({ wanted }) => wanted).map(({ table }) => table);
  const named = chosenFor(survey, "identity_provider") ?? [];
  if (!carried.some((table) => table.find(...named))) carried.at(-1)?.require(named);
  return places;
}
