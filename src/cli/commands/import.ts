import { type Command, InvalidArgumentError, Option } from "commander";
import {
  type ColumnRule,
  DEFAULT_USER_MODEL,
  FIELDS,
  type FieldChoice,
  type IdentityChoice,
  type ImportKind,
  type ImportOptions,
} from "../../tools/import/options.js";
import { durationArgument, listArgument } from "../arguments.js";
import { commandLine, describeReport, describeStops } from "../import-report.js";
import { CLI, loadSettings } from "../open.js";
import { print, printable, tell } from "../output.js";
import { createProgress } from "../progress.js";

function zoneArgument(timeZone: string): string {
  try {
    new Intl.DateTimeFormat("en", { timeZone });
    return timeZone;
  } catch {
    throw new InvalidArgumentError("It must be the name of a time zone, such as Europe/Berlin.");
  }
}

function columnArgument(text: string, earlier: ColumnRule[] = []): ColumnRule[] {
  const [, name, list] = /^([^=]+)(?:=(.*))?$/.exec(text) ?? [];
  const values = list === undefined ? undefined : listArgument(list);
  if (!name || values?.length === 0) throw new InvalidArgumentError("It must be NAME, or NAME=VALUE,VALUE.");
  return [...earlier, { name, values }];
}

function fieldArgument(text: string, earlier: FieldChoice[] = []): FieldChoice[] {
  const [, given, column = ""] = /^([^=]+)=(.+)$/.exec(text) ?? [];
  const name = FIELDS.find((field) => field === given);
  if (!name) throw new InvalidArgumentError(`It must be FIELD=COLUMN. The fields are ${FIELDS.join(", ")}.`);
  return [...earlier, { name, values: name === "name" ? listArgument(column) : [column] }];
}

function identityArgument(text: string, earlier: IdentityChoice[] = []): IdentityChoice[] {
  const [, name, column] = /^([\w-]+)=(.+)$/.exec(text) ?? [];
  if (!name || !column) throw new InvalidArgumentError("It must be PROVIDER=COLUMN, such as google=google_id.");
  return [...earlier, { name: name.toLowerCase(), values: [column] }];
}

function scopedAbilitiesArgument(text: string, earlier: string[] = []): string[] {
  const abilities = listArgument(text, earlier);
  if (abilities.includes("*") || abilities.includes("admin")) {
    throw new InvalidArgumentError("It cannot have * or admin, which would give more than the scope.");
  }
  return abilities;
}

function encodingArgument(name: string): string {
  try {
    return new TextDecoder(name).encoding;
  } catch {
    throw new InvalidArgumentError("It must be the name of an encoding, such as windows-1252.");
  }
}

async function run(kind: ImportKind, { json, ...options }: ImportOptions & { json?: boolean }): Promise<void> {
  const { runImport } = await import("../../tools/import/import.js");
  const progress = createProgress();
  const parts = { settings: loadSettings(), clock: Date.now, environment: process.env, progress: progress.update };
  const { report, suggested } = await runImport(parts, CLI, kind, options).finally(progress.end);

  const command = report.stops.length > 0 ? commandLine(kind, suggested) : null;
  if (json) await print(JSON.stringify({ ...report, command }, null, 2));
  else if (!command) await print(describeReport(report, options));
  if (command) {
    const source = command.includes('--from "$SOURCE"') ? ", with your URL in SOURCE" : "";
    const advice = `This command makes the choices that the data suggests. Check them, add the others, and start from it${source}:`;
    const offer = command === commandLine(kind, options) ? "" : ` ${advice}\n\n${printable(command)}`;
    tell(`${describeStops(report)}\n\nNothing was written.${offer}`);
    process.exitCode = 1;
  } else {
    tell(report.written ? "\nThe import is complete." : "\nThis was a dry run. Nothing was written.");
  }
}

function addImport(parent: Command, kind: ImportKind, description: string, files: string): Command {
  return parent
    .command(kind)
    .description(description)
    .requiredOption("--from <source>", `${files}, or a mysql://, mariadb:// or postgres:// URL`)
    .option("--dry-run", "give the report and write nothing")
    .option("--json", "print the report as JSON")
    .option("--timezone <zone>", "the zone of the source's times (default: UTC)", zoneArgument)
    .option("--users-table <name>", "the table of the users (default: users)")
    .option("--column <field=column>", "where a field is, such as email=username (repeatable)", fieldArgument)
    .option("--ignore-column <name>", "pass over a column of the users that guards nothing (repeatable)", listArgument)
    .option("--ignore-table <name>", "pass over a table that guards nothing (repeatable)", listArgument)
    .addOption(
      new Option("--two-factor <which>", "carry these TOTP secrets over; reads APP_KEY").choices(["confirmed", "any"]),
    )
    .option("--without-two-factor", "accept the loss of second factors that are not carried over")
    .option(
      "--identity <provider=column>",
      "carry social logins over, such as google=google_id (repeatable)",
      identityArgument,
    )
    .option("--identities-table <name>", "carry over the social logins in this table, for the configured providers")
    .option("--banned-column <name[=values]>", "ban users for whom this column is set (repeatable)", columnArgument)
    .option("--active-column <name[=values]>", "ban users for whom this column is not set (repeatable)", columnArgument)
    .option("--banned-table <name>", "ban users who have a ban in this table (repeatable)", listArgument)
    .option("--ignore-bans", "pass over the other columns and tables that look like bans")
    .option("--reset-column <name[=values]>", "users with this flag keep no password (repeatable)", columnArgument)
    .action((options: ImportOptions) => run(kind, options));
}

export function addImportCommand(program: Command): void {
  const parent = program.command("import").description("bring in the users and tokens of another system");

  addImport(parent, "laravel", "import a Laravel app's users and Sanctum tokens into a new database", "a SQLite file")
    .option("--table-prefix <prefix>", "what the names of the app's tables start with")
    .option("--tokens-table <name>", "the table of the tokens, or none (default: personal_access_tokens)")
    .option("--source-expiration <minutes>", "the expiration in config/sanctum.php, or 0 for none", durationArgument())
    .option(
      "--user-model <names>",
      `the classes or morph aliases whose tokens belong to users, or none (default: ${DEFAULT_USER_MODEL})`,
      listArgument,
    )
    .option("--same-users", "the models that are named all live in the users' table")
    .addOption(
      new Option("--admin-tokens <choice>", "import the tokens that name admin, or leave them out").choices([
        "keep",
        "drop",
      ]),
    )
    .addOption(
      new Option(
        "--inactive-tokens <choice>",
        "import the tokens that a column such as is_active turns off, or leave them out",
      ).choices(["keep", "drop"]),
    )
    .option(
      "--token-scope <column>",
      "keep a column such as team_id as the ability team_id:7 (repeatable)",
      listArgument,
    )
    .option("--scoped-abilities <a,b>", "what a token with a scope gets in place of *", scopedAbilitiesArgument)
    .option("--ignore-token-scopes", "pass over the other columns that seem to limit tokens");

  addImport(parent, "users", "import the users of any other system into a new database", "a CSV, JSON or SQLite file")
    .option("--passwords <file>", "a second CSV or JSON file with the users' ids and hashes, as Auth0's support sends")
    .option("--skip-without-email", "leave out the rows that have no email, and list them")
    .option("--encoding <name>", "of a file that is not in Unicode", encodingArgument)
    .addOption(new Option("--date-order <order>", "of a file with dates such as 01/02/2024").choices(["dmy", "mdy"]));
}
