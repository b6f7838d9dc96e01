import { describeDatabase } from "../../platform/storage/open.js";
import { formatTime } from "../../platform/time.js";
import type { Finding } from "./findings.js";
import type { LeftOut } from "./laravel/token.js";
import { noTokens, readTokens } from "./laravel/tokens.js";
import type { Field } from "./options.js";
import type { Pass } from "./pass.js";
import type { Plan } from "./survey.js";
import { readUsers, type UserSource } from "./users/read.js";

/** What `--json` prints. A dry run gives the same, but for `written`. */
export interface Report {
  written: boolean;
  source: string;
  /** The system whose export was recognised, or null. */
  export: string | null;
  target: string;
  timezone: string;
  /** The zone of the MySQL session, or null for another source. */
  session_timezone: string | null;
  users: {
    table: string;
    /** Where each field was read from. */
    columns: Partial<Record<Field, string>>;
    found: number;
    imported: number;
    banned: number;
    with_two_factor: number;
    with_identities: number;
    with_external_id: number;
    left_out: { soft_deleted: number; without_email?: number };
    ignored_columns: string[];
    new_ids_above: number;
  };
  tokens: {
    /** Null if the source has none. */
    table: string | null;
    found: number;
    imported: number;
    left_out: Record<LeftOut, number>;
    new_ids_above: number;
    oldest_created_at: string | null;
    /** How many imported tokens have each ability. */
    abilities: Record<string, number>;
  };
  warnings: Finding[];
  /** Nothing is written unless this is empty. */
  stops: Finding[];
}

function columnsOf({ table, fields, passwords }: UserSource): Report["users"]["columns"] {
  const places = Object.entries(fields).map(([field, columns]) => {
    const sources = [columns ?? []].flat().flatMap((column) => table.sourcesOf(column));
    return [field, sources.join(",") || (field === "password" && passwords?.place)];
  });
  return Object.fromEntries(places.filter(([, place]) => place));
}

/** Reads every row, and says what becomes of it. */
export async function readSource(pass: Pass, plan: Plan): Promise<Report> {
  const { source, options, settings, findings } = pass;
  const { table, keys, fields } = plan.users;
  const users = await readUsers(pass, plan.users);
  const tokens = plan.tokens ? await readTokens(pass, plan.tokens, keys, users) : noTokens();
  const found = await table.size();
  return {
    written: false,
    source: describeDatabase(options.from),
    export: plan.users.known?.name ?? null,
    target: describeDatabase(settings.databaseUrl),
    timezone: options.timezone ?? "UTC",
    session_timezone: source.sessionZone ?? null,
    users: {
      table: table.name,
      columns: columnsOf(plan.users),
      found,
      imported: users.imported.size,
      banned: users.banned,
      with_two_factor: users.withTwoFactor,
      with_identities: users.withIdentities,
      with_external_id: users.withExternalId,
      left_out: {
        soft_deleted: users.softDeleted.size,
        ...(options.skipWithoutEmail && { without_email: users.withoutEmail }),
      },
      ignored_columns: users.ignoredColumns,
      new_ids_above: fields.key ? Math.max(keys.highestId, tokens.highestOwnerId) : found,
    },
    tokens: {
      table: plan.tokens?.table.name ?? null,
      found: tokens.found,
      imported: tokens.imported,
      left_out: tokens.leftOut,
      new_ids_above: tokens.highestId,
      oldest_created_at: formatTime(tokens.oldest?.createdAt ?? null),
      abilities: Object.fromEntries(tokens.abilities.ranked()),
    },
    warnings: findings.warnings,
    stops: findings.stops,
  };
}
