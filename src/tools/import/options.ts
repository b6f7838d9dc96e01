export const DEFAULT_USER_MODEL = "App\\Models\\User";

/** In place of a model, a table or a column, says that the source has none. */
export const NONE = "none";

/** What `--column` can name. */
export const FIELDS = [
  "key",
  "name",
  "email",
  "password",
  "email_verified_at",
  "created_at",
  "updated_at",
  "deleted_at",
  "expires_at",
  "two_factor_secret",
  "two_factor_recovery_codes",
  "two_factor_confirmed_at",
  "identity_provider",
] as const;

export type Field = (typeof FIELDS)[number];

/** A column of the users, and the values that count. Without values, it is read as a flag or a time. */
export interface ColumnRule {
  readonly name: string;
  readonly values?: readonly string[];
}

/** A field, and the column that holds it. Only `name` can have several. */
export interface FieldChoice {
  readonly name: Field;
  readonly values: readonly string[];
}

/** A provider, and the column that holds a user's id there. */
export interface IdentityChoice {
  readonly name: string;
  readonly values: readonly [column: string];
}

export type DateOrder = "dmy" | "mdy";

/** Each member is named after its flag. */
export interface ImportOptions {
  readonly from: string;
  readonly dryRun?: boolean;
  readonly timezone?: string;
  readonly tablePrefix?: string;
  readonly usersTable?: string;
  readonly column?: readonly FieldChoice[];
  readonly ignoreColumn?: readonly string[];
  readonly ignoreTable?: readonly string[];
  readonly twoFactor?: "confirmed" | "any";
  readonly withoutTwoFactor?: boolean;
  readonly bannedColumn?: readonly ColumnRule[];
  readonly activeColumn?: readonly ColumnRule[];
  readonly bannedTable?: readonly string[];
  readonly ignoreBans?: boolean;
  readonly resetColumn?: readonly ColumnRule[];
  readonly identity?: readonly IdentityChoice[];
  readonly identitiesTable?: string;

  // Of a Laravel app.
  readonly tokensTable?: string;
  /** Sanctum's `expiration` in milliseconds, where 0 means that the app had none. */
  readonly sourceExpiration?: number;
  readonly userModel?: readonly string[];
  readonly sameUsers?: boolean;
  readonly adminTokens?: "keep" | "drop";
  readonly inactiveTokens?: "keep" | "drop";
  readonly tokenScope?: readonly string[];
  readonly ignoreTokenScopes?: boolean;
  readonly scopedAbilities?: readonly string[];

  // Of any other system.
  readonly skipWithoutEmail?: boolean;
  /** A second file, with the hashes. */
  readonly passwords?: string;

  // Of a file.
  readonly encoding?: string;
  readonly dateOrder?: DateOrder;
}

/** The subcommand. */
export type ImportKind = "laravel" | "users";

/** Adds to the options that repeat, and replaces the others. */
export function withOptions(options: ImportOptions, more: Partial<ImportOptions>): ImportOptions {
  const joined = <T>(given?: readonly T[], added?: readonly T[]): readonly T[] | undefined =>
    added ? [...(given ?? []), ...added] : given;
  return {
    ...options,
    ...more,
    column: joined(options.column, more.column),
    ignoreColumn: joined(options.ignoreColumn, more.ignoreColumn),
    ignoreTable: joined(options.ignoreTable, more.ignoreTable),
    bannedTable: joined(options.bannedTable, more.bannedTable),
    bannedColumn: joined(options.bannedColumn, more.bannedColumn),
    activeColumn: joined(options.activeColumn, more.activeColumn),
    resetColumn: joined(options.resetColumn, more.resetColumn),
    tokenScope: joined(options.tokenScope, more.tokenScope),
  };
}
