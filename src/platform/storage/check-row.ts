import type { TokenRow, UserRow } from "./schema.js";
import { massRevoked } from "./schema.js";

// All that the token check reads, in one trip to the database.

export interface CheckRow extends Pick<TokenRow, "id" | "name" | "abilities" | "created_at" | "expires_at"> {
  /** These three are null until the token's first use has been written. */
  readonly last_used_at: number | null;
  readonly usage_written_at: number | null;
  readonly used_abilities: string | null;
  readonly user: Pick<
    UserRow,
    "id" | "name" | "email" | "email_verified_at" | "banned_at" | "granted_abilities" | "is_service" | "external_id"
  >;
}

const COLUMNS = [
  "t.id",
  "t.name",
  "t.abilities",
  "t.created_at",
  "t.expires_at",
  "s.last_used_at",
  "s.written_at",
  "s.abilities",
  "u.id",
  "u.name",
  "u.email",
  "u.email_verified_at",
  "u.banned_at",
  "u.granted_abilities",
  "u.is_service",
  "u.external_id",
] as const;

export const CHECK_COLUMNS = COLUMNS.join(", ");
export const CHECK_TABLES = `tokens t join users u on u.id = t.user_id and not ${massRevoked("t")}
  left join token_usage s on s.token_id = t.id`;

const AT = Object.fromEntries(COLUMNS.map((column, at) => [column, at])) as Record<(typeof COLUMNS)[number], number>;

/** Names the values of a row. The drivers give them as an array, which they build far faster than an object. */
export function checkRowOf(values: readonly unknown[]): CheckRow {
  return {
    id: values[AT["t.id"]],
    name: values[AT["t.name"]],
    abilities: values[AT["t.abilities"]],
    created_at: values[AT["t.created_at"]],
    expires_at: values[AT["t.expires_at"]],
    last_used_at: values[AT["s.last_used_at"]],
    usage_written_at: values[AT["s.written_at"]],
    used_abilities: values[AT["s.abilities"]],
    user: {
      id: values[AT["u.id"]],
      name: values[AT["u.name"]],
      email: values[AT["u.email"]],
      email_verified_at: values[AT["u.email_verified_at"]],
      banned_at: values[AT["u.banned_at"]],
      granted_abilities: values[AT["u.granted_abilities"]],
      is_service: values[AT["u.is_service"]],
      external_id: values[AT["u.external_id"]],
    },
  } as CheckRow;
}
