import { SetupError } from "../../../platform/errors.js";
import { type Field, NONE } from "../options.js";
import type { Survey } from "../pass.js";
import type { Table } from "../source/table.js";
import { stem } from "../text.js";
import { twoFactorColumns } from "../two-factor/names.js";
import { EMAIL_COLUMNS, PASSWORD_COLUMNS } from "./locate.js";

const NAME_COLUMNS = [
  ["name"],
  ["first_name", "last_name"],
  ["given_name", "family_name"],
  ["full_name"],
  ["display_name"],
  ["username"],
];
const VERIFIED_COLUMNS = [
  "email_verified_at",
  "email_confirmed_at",
  "email_verified",
  "is_email_verified",
  "email_confirmed",
];
const CREATED_COLUMNS = ["created_at", "created_on", "created", "date_created", "date_joined", "registered_at"];
const UPDATED_COLUMNS = ["updated_at", "updated_on", "updated", "modified_at", "modified"];
const EMAIL = /^\s*[^@\s"]+@[^@\s]+\.[^@\s]+\s*$/;

/** The column of the users' table that holds each field. */
export type Fields = { readonly [F in Exclude<Field, "name" | "identity_provider">]: string | undefined } & {
  readonly name: string[];
};

/** What `--column` says of a field. Empty for `none`. */
export function chosenFor({ options }: Survey, field: Field): readonly string[] | undefined {
  const values = options.column?.findLast(({ name }) => name === field)?.values;
  return values?.[0] === NONE ? [] : values;
}

/** The column in which most of the first rows fit a field. Throws if another column has a cell that might. */
export async function columnFor(
  table: Table,
  field: Field,
  fits: (cell: string) => boolean,
  mightFit = fits,
): Promise<string | undefined> {
  const names = table.columnNames;
  const rows = await table.sample(names);
  const count = (index: number, test: typeof fits): number => rows.filter((row) => test(row[index] ?? "")).length;
  const found = names.find((_, index) => count(index, fits) > rows.length / 2);
  const possible = names.filter((_, index) => count(index, mightFit) > 0);
  if (!found || possible.length === 1) return found;
  throw new SetupError(
    `The users' ${field} could be in ${possible.join(" or ")}. Pass --column ${field}=COLUMN with the one that they log in with.`,
  );
}

/** Stops the import, and goes on with the guess. */
export function missingField(survey: Survey, table: Table, field: Field, guess: string): void {
  const row = guess === NONE ? field : `${field}, which seems to be in ${guess}`;
  survey.findings.add("missing_columns", row, `${table.name} has: ${table.storedNames.join(", ")}`);
  survey.assume({ column: [{ name: field, values: [guess] }] });
}

export async function fieldsOf(survey: Survey, table: Table): Promise<Fields> {
  const { kind, options } = survey;
  function column(field: Field, usual: string | undefined): string | undefined {
    const chosen = chosenFor(survey, field);
    return chosen ? table.require(chosen)[0] : usual;
  }
  function needed(field: Field, guess: string | undefined): string {
    if (!guess) {
      const has = table.columnNames.join(", ");
      throw new SetupError(
        `The source's users have no column for ${field}. Pass --column ${field}=COLUMN. They have: ${has}.`,
      );
    }
    missingField(survey, table, field, guess);
    return guess;
  }

  const otherKey = table.find(`${stem(table.name)}_id`, "user_id", "uuid", "ulid", "uid");
  // Without tokens, nothing depends on the key.
  const key =
    column("key", table.find("id")) ?? (kind === "laravel" ? needed("key", otherKey) : column("key", otherKey));
  const usualEmail = table.find(...EMAIL_COLUMNS);
  const isEmail = (cell: string): boolean => cell.length < 255 && EMAIL.test(cell);
  const email =
    column("email", usualEmail) ??
    needed("email", await columnFor(table, "email", isEmail, (cell) => cell.includes("@")));
  const usualNames = NAME_COLUMNS.find((names) =>
    names.every((name) => table.find(name) && table.find(name) !== email),
  );
  const ignored = table.require(options.ignoreColumn ?? []);
  const twoFactor = twoFactorColumns(
    table.columnNames.filter((name) => !ignored.includes(name)),
    column("two_factor_secret", undefined),
  );
  // A source says whether its own choice of email is verified, and nothing of another column's.
  const verified = table.find(...VERIFIED_COLUMNS);
  const isOfAnother = usualEmail && !table.sourcesOf(usualEmail).includes(table.sourcesOf(email)[0] ?? "");
  // One in another table or file is found later.
  const isElsewhere =
    options.passwords || chosenFor(survey, "password")?.some((name) => name.includes(".") && !table.find(name));

  return {
    key,
    name: table.require(chosenFor(survey, "name") ?? usualNames ?? []),
    email,
    password: isElsewhere ? undefined : column("password", table.find(...PASSWORD_COLUMNS)),
    email_verified_at: column("email_verified_at", isOfAnother ? undefined : verified),
    created_at: column("created_at", table.find(...CREATED_COLUMNS)),
    updated_at: column("updated_at", table.find(...UPDATED_COLUMNS)),
    // Under another name it need not be Laravel's soft delete, and so is asked about as a ban.
    deleted_at: column(
      "deleted_at",
      table.columnNames.find((name) => /^deleted[ _-]at$/i.test(name)),
    ),
    expires_at: column("expires_at", undefined),
    two_factor_secret: column("two_factor_secret", twoFactor.secret),
    two_factor_recovery_codes: column("two_factor_recovery_codes", twoFactor.codes),
    two_factor_confirmed_at: column("two_factor_confirmed_at", twoFactor.confirmed),
  };
}
