import { MINUTE } from "../platform/time.js";
import type { Finding } from "../tools/import/findings.js";
import type { LeftOut } from "../tools/import/laravel/token.js";
import type { ImportOptions } from "../tools/import/options.js";
import type { Report } from "../tools/import/report.js";
import { plural, printable } from "./output.js";

const LEFT_OUT: Record<LeftOut | "soft_deleted", string> = {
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
    ...report.warnings.flatMap((warning) => findingLines("Warning", warning, SHOWN_ROWS)),
  ];
  return lines.map(printable).join("\n");
}

export function describeStops({ stops }: Report): string {
  return stops
    .flatMap((stop) => findingLines("Stopped", stop, SHOWN_STOP_ROWS))
    .map(printable)
    .join("\n");
}
