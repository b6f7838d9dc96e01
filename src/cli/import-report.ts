import { MINUTE } from "../platform/time.js";
import type { Finding } from "../tools/import/findings.js";
import type { LeftOut } from "../tools/import/laravel/token.js";
import type { ColumnRule, ImportKind, ImportOptions } from "../tools/import/options.js";
import type { Report } from "../tools/import/report.js";
import { plural, printable } from "./output.js";

const LEFT_OUT: Record<LeftOut | "soft_deleted" | "without_email", string> = {
  without_email: "without an email",
  soft_deleted: "soft-deleted",
  other_model: "of other models",
  no_owner: "without an owner",
  soft_deleted_owner: "of soft-deleted users",
  expired: "expired",
  revoked: "revoked",
  unusable: "unusable",
  admin: "with admin",
};

const SHOWN_ROWS = 10;
const SHOWN_STOP_ROWS = 1000;
const SHOWN_ABILITIES = 20;

function figure(count: number): string {
  return count.toLocaleString("en");
}

function findingLines(label: string, { message, count, rows }: Finding, most: number): string[] {
  const shown = rows.slice(0, most);
  const more =
    count > shown.length
      ? [`and ${figure(count - shown.length)} more, ${figure(count)} in all (--json names every user)`]
      : [];
  return ["", `${label}: ${message}`, ...[...shown, ...more].map((row) => `  ${row}`)];
}

function tableLines(label: string, table: Report["users" | "tokens"]): string[] {
  const leftOut = Object.entries(table.left_out)
    .filter(([, count]) => count > 0)
    .map(([reason, count]) => `${figure(count)} ${LEFT_OUT[reason as keyof typeof LEFT_OUT]}`);
  return [
    `${label}: ${figure(table.imported)} of ${figure(table.found)} imported. New ids start above ${table.new_ids_above}.`,
    ...(leftOut.length > 0 ? [`  Left out: ${leftOut.join(", ")}`] : []),
  ];
}

function abilityLines({ abilities }: Report["tokens"]): string[] {
  const all = Object.entries(abilities).map(([name, count]) => `${name} (${figure(count)})`);
  if (all.length === 0) return [];
  return [`  Abilities: ${all.slice(0, SHOWN_ABILITIES).join(", ")}${all.length > SHOWN_ABILITIES ? " and more" : ""}`];
}

export function describeReport(report: Report, { timezone, sourceExpiration }: ImportOptions): string {
  const { users } = report;
  const columns = Object.entries(users.columns).map(([field, column]) =>
    field === column ? field : `${field}=${column}`,
  );
  const lines = [
    `Source: ${report.source}`,
    ...(report.export ? [`Recognised: ${report.export}`] : []),
    `Target: ${report.target}`,
    `Time zone: ${report.timezone}${timezone ? "" : " (the default; pass --timezone if the app has another)"}`,
    ...(report.session_timezone ? [`Time zone of the database session: ${report.session_timezone}`] : []),
    ...(sourceExpiration ? [`Sanctum's expiration: ${plural(sourceExpiration / MINUTE, "minute")}`] : []),
    "",
    ...tableLines("Users", users),
    `  Banned: ${figure(users.banned)}`,
    ...(users.with_two_factor > 0 ? [`  With two-factor: ${figure(users.with_two_factor)}`] : []),
    ...(users.with_identities > 0 ? [`  With a social login: ${figure(users.with_identities)}`] : []),
    ...(users.with_external_id > 0 ? [`  With a new id: ${figure(users.with_external_id)}`] : []),
    `  Read from ${users.table}: ${columns.join(", ")}`,
    `  Columns that stay behind: ${users.ignored_columns.join(", ") || "none"}`,
    ...(report.tokens.table === null ? [] : tableLines("Tokens", report.tokens)),
    ...abilityLines(report.tokens),
    ...report.warnings.flatMap((warning) =>
      findingLines("Warning", warning, warning.code === "unused_flags" ? SHOWN_STOP_ROWS : SHOWN_ROWS),
    ),
  ];
  return lines.map(printable).join("\n");
}

export function describeStops({ export: name, warnings, stops }: Report): string {
  // The notes on a known export may say what settles a stop.
  const notes = warnings.flatMap(({ code, rows }) => (code === "known_export" ? rows.map((row) => `  ${row}`) : []));
  const lines = stops.flatMap((stop) => findingLines("Stopped", stop, SHOWN_STOP_ROWS));
  return [...(name ? [`Recognised: ${name}`, ...notes] : []), ...lines].map(printable).join("\n");
}

/** Of a URL's parameters, these hold no secret. */
const HARMLESS = /^(ssl[-_]?(mode|ca|cert|rootcert)|ssl[-_]key|timezone|socketPath|host|port|options)$/i;

function quoted(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** Undefined if it cannot be written without a secret. */
function sourceWithoutSecrets(from: string): string | undefined {
  if (!/^[a-z]+:\/\//i.test(from)) return from;
  const url = URL.canParse(from) ? new URL(from) : undefined;
  return url && !url.password && [...url.searchParams.keys()].every((name) => HARMLESS.test(name)) ? from : undefined;
}

function valuesOf(name: string, value: unknown): string[] {
  if (name === "sourceExpiration")
    return [(value as number) % MINUTE ? `${(value as number) / 1000}s` : `${(value as number) / MINUTE}`];
  if (!Array.isArray(value)) return [String(value)];
  if (name === "scopedAbilities") return [value.join(",")];
  return value.map((entry: string | ColumnRule) =>
    typeof entry === "string" ? entry : [entry.name, ...(entry.values ? [entry.values.join(",")] : [])].join("="),
  );
}

/** A dry run with these options, for a shell. A URL with a password is left to the variable SOURCE. */
export function commandLine(kind: ImportKind, { from, dryRun: _, ...options }: ImportOptions): string {
  const source = sourceWithoutSecrets(from);
  const flags = Object.entries(options).flatMap(([name, value]) => {
    const flag = `--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
    if (value === undefined) return [];
    return value === true ? flag : valuesOf(name, value).map((text) => `${flag} ${quoted(text)}`);
  });
  return [`narthex import ${kind} --from ${source ? quoted(source) : '"$SOURCE"'}`, ...flags, "--dry-run"].join(" ");
}
