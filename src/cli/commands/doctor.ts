import type { Command } from "commander";
import type { Finding } from "../../core/finding.js";
import { SetupError } from "../../platform/errors.js";
import { type Settings, variableName } from "../../platform/settings/schema.js";
import { missingStrictChoices } from "../../platform/settings/strict.js";
import { describeTokens, loadSettings, withContext } from "../open.js";
import { plural, printable, printEach, tell } from "../output.js";

function failureToOpen({ message }: SetupError): Finding {
  const command = "# Mend that, or point NARTHEX_DATABASE_URL at another database";
  return { kind: "failing_service", message, command, fix: null };
}

/** These are no findings: an installation that was healthy stays so, and a script that watches it stays quiet. */
function suggest(settings: Settings): void {
  const choices = missingStrictChoices(settings);
  if (choices.length > 0) tell("\nOptional: narthex init makes these stricter choices for new installations.");
  for (const { name, text, why } of choices) tell(`  # ${why}\n  ${variableName(name)}=${text}`);
}

async function doctor({ json }: { json?: boolean }): Promise<void> {
  const settings = loadSettings();
  const { eachFinding } = await import("../../tools/doctor/diagnose.js");
  const { settingFindings } = await import("../../tools/doctor/settings.js");
  const { tryServices } = await import("../../tools/doctor/services/index.js");
  const { certificateFindings } = await import("../../tools/doctor/services/certificate.js");
  const { remindersOf } = await import("../../tools/doctor/reminders.js");
  const trials = await tryServices(settings);
  const failures = [...trials.flatMap(({ findings }) => findings), ...certificateFindings(settings)];
  const working = trials.filter(({ findings }) => findings.length === 0).map(({ service }) => service);

  async function report(others: AsyncIterable<Finding> | Iterable<Finding>, checked: string): Promise<void> {
    async function* all(): AsyncGenerator<Finding> {
      yield* failures;
      yield* others;
    }
    const count = await printEach(
      all(),
      json,
      ({ message, command }) => `${printable(message)}\n  ${printable(command)}`,
    );
    tell(count === 0 ? "Nothing needs mending." : `${plural(count, "finding")}, each with the command that mends it.`);
    if (working.length > 0) tell(`Reached ${new Intl.ListFormat("en-GB").format(working)}.`);
    tell(`Checked the settings${checked}.`);
    for (const reminder of remindersOf(settings)) tell(`\nThis cannot be checked from here: ${reminder}`);
    suggest(settings);
    if (count > 0) process.exitCode = 1;
  }

  let opened = false;
  try {
    // Opening a database that has just failed would only wait once more.
    if (!trials.some(({ service, findings }) => service === "PostgreSQL" && findings.length > 0)) {
      return await withContext(
        async (context) => {
          opened = true;
          await report(eachFinding(context), ` and ${await describeTokens(context)}`);
        },
        { settings },
      );
    }
  } catch (error) {
    if (opened || !(error instanceof SetupError)) throw error;
    failures.unshift(failureToOpen(error));
  }
  await report(settingFindings(settings), ", but no tokens, since the database cannot be used");
}

export function addDoctorCommand(program: Command): void {
  program
    .command("doctor")
    .description(
      "try the services, and report unsafe settings and stale or overpowered tokens; exit 1 if there are any",
    )
    .option("--json", "print JSON")
    .action(doctor);
}
