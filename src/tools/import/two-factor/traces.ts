import type { Cell } from "../source/source.js";
import { isFilled } from "../text.js";
import { type Authenticator, readAuthenticator, type StoredAuthenticator, type Unreadable } from "./authenticator.js";
import { holdsRecoveryCodes, isOtherKind, type TotpColumns } from "./names.js";

/** Something in a column or a table that says that a user has a second factor. */
export type Trace = Secret | Sign;

export interface Secret {
  readonly kind: "secret";
  readonly place: string;
  /** The cell that confirms it. Undefined where the source has no such column. */
  readonly confirmed: Cell | undefined;
  readonly authenticator: Authenticator | Unreadable;
}

export interface Sign {
  /** A `companion` may only describe an authenticator that the user has. `codes` are recovery codes in a place of their own. */
  readonly kind: "other" | "companion" | "codes";
  readonly place: string;
}

export function signOf(place: string, value = ""): Sign {
  // A method's column names the factor in its value.
  if (isOtherKind(place) || (value.length < 16 && isOtherKind(value))) return { kind: "other", place };
  return { kind: holdsRecoveryCodes(place) ? "codes" : "companion", place };
}

export interface FactorColumns extends TotpColumns {
  readonly parameters?: Record<"digits" | "period" | "algorithm", string | undefined>;
  /** The other columns that are about a second factor. */
  readonly signs: readonly string[];
}

/** What one row says. `prefix` is its table's name and a dot, unless that is the users' own. */
export function tracesIn(
  keys: readonly Buffer[],
  columns: FactorColumns,
  prefix: string,
  row: (column: string | undefined) => Cell,
): Trace[] {
  const secret = row(columns.secret);
  const signs = isFilled(secret) ? columns.signs : [...columns.signs, columns.confirmed, columns.codes];
  const traces: Trace[] = signs.flatMap((column) => {
    const cell = row(column);
    return isFilled(cell) ? signOf(prefix + column, cell) : [];
  });
  if (!isFilled(secret)) return traces;
  const stored: StoredAuthenticator = {
    secret,
    codes: row(columns.codes),
    digits: row(columns.parameters?.digits),
    period: row(columns.parameters?.period),
    algorithm: row(columns.parameters?.algorithm),
  };
  const confirmed = columns.confirmed === undefined ? undefined : row(columns.confirmed);
  return [
    ...traces,
    { kind: "secret", place: prefix + columns.secret, confirmed, authenticator: readAuthenticator(keys, stored) },
  ];
}
