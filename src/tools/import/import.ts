import { sql } from "kysely";
import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { SetupError } from "../../platform/errors.js";
import { openStore } from "../../platform/storage/open.js";
import { continueIdsAfter } from "../../platform/storage/sequences.js";
import { Findings } from "./findings.js";
import { TOKENS_TABLE } from "./laravel/locate.js";
import { type ImportKind, type ImportOptions, withOptions } from "./options.js";
import type { Sink } from "./pass.js";
import { type Report, readSource } from "./report.js";
import { openSource } from "./source/open.js";
import type { Source } from "./source/source.js";
import { surveySource } from "./survey.js";
import { checkTarget, requireNoUsers } from "./target.js";
import { type TimeReader, timeReader } from "./times.js";
import { indexingAfter, lockTarget, sinkInto } from "./write.js";

interface Parts extends Pick<Context, "settings" | "clock"> {
  /** Has the keys of a Laravel app. */
  readonly environment: NodeJS.ProcessEnv;
  progress(label: string, done: number, total: number): void;
}

export interface Outcome {
  readonly report: Report;
  /** The options given, with those that would settle the stops. */
  readonly suggested: ImportOptions;
}

async function write(
  parts: Parts,
  actor: Actor,
  kind: ImportKind,
  options: ImportOptions,
  read: (sink: Sink) => Promise<Report>,
): Promise<Report> {
  const { settings } = parts;
  const { databaseUrl } = settings;
  const store = await openStore(databaseUrl, { noTimeLimits: true, schema: settings.databaseSchema });
  const { dialect } = store;
  try {
    return await store.write(async (tx) => {
      await lockTarget(tx, dialect);
      await requireNoUsers(tx, databaseUrl);
      const report = await indexingAfter(tx, dialect, () => read(sinkInto(settings, tx, dialect)));
      // Only a table without snapshots can differ from what was checked.
      if (report.stops.length > 0) throw new SetupError("The source changed during the import. Stop the app first.");

      await continueIdsAfter(tx, dialect, "users", report.users.new_ids_above);
      await continueIdsAfter(tx, dialect, "tokens", report.tokens.new_ids_above);
      const details = {
        source: report.source,
        users: report.users.imported,
        tokens: report.tokens.imported,
        two_factor: report.users.with_two_factor,
        identities: report.users.with_identities,
        timezone: report.timezone,
        admin_tokens: options.adminTokens ?? null,
        warnings: Object.fromEntries(report.warnings.map(({ code, count }) => [code, count])),
      };
      await audit(parts, tx, actor, { event: `${kind}.imported`, userId: null, details });
      // Or the first token checks would be planned for empty tables.
      if (dialect === "postgres")
        await sql`analyze users, tokens, token_usage, narthex_search_names, narthex_search_words`.execute(tx);
      return { ...report, written: true };
    });
  } finally {
    await store.close();
  }
}

function timesOf({ sheet }: Source, timezone = "UTC"): TimeReader {
  const read = timeReader(timezone);
  return sheet ? (cell) => read(cell && sheet.respell(cell)) : read;
}

/** Reads one snapshot twice: to check every row before the target is touched, then to write in one transaction. */
export async function runImport(parts: Parts, actor: Actor, kind: ImportKind, given: ImportOptions): Promise<Outcome> {
  const { settings } = parts;
  await checkTarget(settings, given.from, `${given.tablePrefix ?? ""}${TOKENS_TABLE}`);
  const source = await openSource(given.from, kind === "users" ? given : undefined);
  try {
    const now = parts.clock();
    const plan = await surveySource(kind, source, given, parts.environment, now);
    const { options } = plan;
    const common = { source, options, settings, now, readTime: timesOf(source, options.timezone) };
    function read(findings: Findings, sink?: Sink): Promise<Report> {
      const progress = (what: string, done: number, total: number): void =>
        parts.progress(`${sink ? "Writing" : "Checking"} ${what}`, done, total);
      return readSource({ ...common, findings, sink, progress }, plan);
    }
    const findings = new Findings(plan.findings);
    const checked = await read(findings);
    const suggested = findings.suggestions.reduce(withOptions, options);
    if (options.dryRun || checked.stops.length > 0) return { report: checked, suggested };
    const report = await write(parts, actor, kind, options, (sink) => read(new Findings(plan.findings), sink));
    return { report, suggested };
  } finally {
    await source.close();
  }
}
