import { MINUTE } from "../platform/time.js";
import type { ColumnRule, ImportKind, ImportOptions } from "../tools/import/options.js";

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
