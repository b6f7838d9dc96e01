import { existsSync } from "node:fs";
import { resolve } from "node:path";
import type { Command } from "commander";
import { keyFileOf, keyProblem } from "../../core/logins/second-factor/key.js";
import { trustTime } from "../../core/pruning.js";
import { SetupError } from "../../platform/errors.js";
import { readSetting } from "../../platform/settings/read.js";
import type { Settings } from "../../platform/settings/schema.js";
import { isCurrent } from "../../platform/storage/migrate.js";
import { describeDatabase, isPostgresUrl, openStore } from "../../platform/storage/open.js";
import type { Db } from "../../platform/storage/store.js";
import { formatTime } from "../../platform/time.js";
import { loadSettings, withContext } from "../open.js";
import { plural, print, tell } from "../output.js";
import { createProgress } from "../progress.js";

const KEY_ADVICE = {
  backup: {
    file: (path: string) => `The two-factor key is not in the backup. Keep a copy of ${path} too.`,
    setting: "The two-factor key is not in the backup. Keep the value of NARTHEX_SECRET_KEY too.",
    none: undefined,
  },
  copy: {
    file: (path: string) => `Set NARTHEX_SECRET_KEY to the content of ${path}, or two-factor logins will fail.`,
    setting: "Give every instance the same NARTHEX_SECRET_KEY as now, or two-factor logins will fail.",
    none: "With PostgreSQL, users can turn two-factor on only once NARTHEX_SECRET_KEY is set.",
  },
};

/** The key lives outside the database, so neither command carries it along. */
async function adviseOnKey(command: keyof typeof KEY_ADVICE, settings: Settings, db: Db): Promise<void> {
  const problem = await keyProblem(settings, db);
  if (problem) return tell(`Warning: two-factor authentication is unavailable: ${problem}.`);
  const file = keyFileOf(settings);
  const advice = KEY_ADVICE[command];
  const line = file === undefined ? advice.setting : existsSync(file) ? advice.file(resolve(file)) : advice.none;
  if (line) tell(line);
}

async function backup(file: string): Promise<void> {
  const settings = loadSettings();
  if (isPostgresUrl(settings.databaseUrl)) {
    throw new SetupError(
      "This command backs up SQLite. For PostgreSQL, keep NARTHEX_SECRET_KEY safe and run:\n" +
        "  pg_dump --format=custom --file=FILE --dbname=URL",
    );
  }
  const { withSnapshot } = await import("../../platform/storage/snapshot.js");
  const { backUp } = await import("../../platform/storage/backup.js");
  // Dying at once would leave the unfinished file behind.
  const stopping = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    process.on(signal, () => stopping.abort(new Error(`${signal} interrupted it`)));
  }

  await withSnapshot(settings.databaseUrl, async (snapshot) => {
    const bar = createProgress();
    const progress = (done: number, total: number): void => bar.update("Pages", done, total);
    await backUp(snapshot, file, { stopped: stopping.signal, progress }).finally(bar.end);
    await print(`Backed up ${settings.databaseUrl} to ${file}`);
    await adviseOnKey("backup", settings, snapshot.read);
  });
}

async function copy({ to }: { to: string }, command: Command): Promise<void> {
  if (!isPostgresUrl(to)) command.error("error: --to must be a postgres:// URL");
  readSetting("databaseUrl", to, "--to", (warning) => tell(`Warning: ${warning}`));
  const settings = loadSettings();
  const { databaseUrl, databaseSchema: schema } = settings;
  if (isPostgresUrl(databaseUrl)) {
    throw new SetupError(
      "This command copies from SQLite, so NARTHEX_DATABASE_URL must still name the file. " +
        "Between PostgreSQL databases, use pg_dump and pg_restore.",
    );
  }
  const { withSnapshot } = await import("../../platform/storage/snapshot.js");
  const { copyToPostgres } = await import("../../platform/storage/copy.js");
  // Proves that there is an installation before migrating, which would otherwise create an empty one.
  const current = await withSnapshot(databaseUrl, ({ read }) => isCurrent({ read, dialect: "sqlite" }));
  if (!current) await (await openStore(databaseUrl, { noTimeLimits: true })).close();

  await withSnapshot(databaseUrl, async (snapshot) => {
    const bar = createProgress();
    const { rows, leftOut } = await copyToPostgres(snapshot, { url: to, schema }, bar.update).finally(bar.end);
    await print(`Copied ${plural(rows, "row")} to ${schema ? `the schema ${schema} of ` : ""}${describeDatabase(to)}`);
    if (leftOut.length > 0) tell(`Warning: these tables are not Narthex's, and were left out: ${leftOut.join(", ")}`);
    tell("Now set NARTHEX_DATABASE_URL to that database. What a server wrote after the copy began is not in it.");
    await adviseOnKey("copy", settings, snapshot.read);
  });
}

export function addStorageCommands(program: Command): void {
  program
    .command("backup")
    .description("write a consistent copy of the SQLite database, even while the server runs")
    .argument("<file>", "the new file; an existing one is never overwritten")
    .action(backup);
  program
    .command("copy")
    .description("copy the SQLite database whole into an empty PostgreSQL database; stop the server first")
    .requiredOption("--to <url>", "a postgres:// URL; give its password in PGPASSWORD")
    .addHelpText(
      "after",
      "\nExample:\n  narthex copy --to postgres://narthex@db.example.com/narthex\n\nWith NARTHEX_DATABASE_SCHEMA set, only that schema of the target must be empty.",
    )
    .action(copy);
  program
    .command("confirm-clock")
    .description("tell pruning that the clock is right, after it has warned of a jump")
    .action(() =>
      withContext(async (context) => {
        await trustTime(context, context.clock());
        tell(`Pruning now takes it to be ${formatTime(context.clock())}.`);
      }),
    );
}
