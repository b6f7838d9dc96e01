import { hasConditions } from "../settings/groups/access.js";
import { hasOrgs } from "../settings/groups/orgs.js";
import type { Settings } from "../settings/schema.js";
import type { TokenRow, UserRow } from "./schema.js";
import { massRevoked } from "./schema.js";
import type { Dialect } from "./store.js";

// All that the token check reads, in one trip to the database.

/** What binds a key, an app's token, or a token that the owner has limited. */
export type Terms = Pick<TokenRow, (typeof TERMS)[number]>;

/** What a token knows of the login behind it. */
export type LoginFacts = Pick<TokenRow, "kind" | "factors" | "logged_in_at" | "restricted_at" | "two_factor_round">;

export interface CheckRow extends Pick<TokenRow, "id" | "name" | "abilities" | "created_at" | "expires_at"> {
  /** These three are null until the token's first use has been written. */
  readonly last_used_at: number | null;
  readonly usage_written_at: number | null;
  readonly used_abilities: string | null;
  readonly user: Pick<
    UserRow,
    "id" | "name" | "email" | "email_verified_at" | "banned_at" | "granted_abilities" | "is_service" | "external_id"
  >;
  readonly terms: Terms | undefined;
  /** Read only while conditions or organisations are on. */
  readonly extra: Extra | undefined;
}

interface Extra {
  readonly login: LoginFacts;
  /** The user's. */
  readonly two_factor_round: number;
  /** The one that the check named, or else the token's own. `role` is null unless the user is a member. */
  readonly org: { readonly id: number; readonly name: string; readonly role: string | null } | undefined;
}

const TERMS = [
  "counter_id",
  "key_id",
  "connection_id",
  "client_id",
  "resource",
  "org_id",
  "rate_limit",
  "allowed_addresses",
] as const;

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
  "terms",
] as const;

const EXTRA = [
  "t.kind",
  "t.factors",
  "t.logged_in_at",
  "t.restricted_at",
  "t.two_factor_round",
  "u.two_factor_round",
  "o.id",
  "o.name",
  "om.role",
] as const;

export function jsonArray(dialect: Dialect, columns: string): string {
  return `${dialect === "postgres" ? "json_build_array" : "json_array"}(${columns})`;
}

/**
 * The columns and tables of the check. With `askedOrg`, which is SQL for the id that the check named, it also reads
 * what conditions and organisations need.
 */
export function checkQuery(dialect: Dialect, askedOrg?: string): { columns: string; tables: string } {
  // As one column, since most tokens have none of them.
  const terms = `case when coalesce(t.counter_id, t.key_id, t.connection_id) is not null
    then ${jsonArray(dialect, TERMS.map((name) => `t.${name}`).join(", "))} end`;
  const columns = [...COLUMNS.slice(0, -1), terms, ...(askedOrg ? EXTRA : [])].join(", ");
  const tables = `tokens t join users u on u.id = t.user_id and not ${massRevoked("t")}
    left join token_usage s on s.token_id = t.id`;
  const org = `left join narthex_orgs o on o.id = coalesce(${askedOrg}, t.org_id) and o.deleted_at is null
    left join narthex_org_members om on om.org_id = o.id and om.user_id = t.user_id`;
  return { columns, tables: askedOrg ? `${tables} ${org}` : tables };
}

/** Whether a check must read what conditions and organisations need. */
export function needsExtra(settings: Settings): boolean {
  return hasConditions(settings) || hasOrgs(settings);
}

function placesOf<Name extends string>(names: readonly Name[]): Record<Name, number> {
  return Object.fromEntries(names.map((name, at) => [name, at])) as Record<Name, number>;
}

const AT = placesOf([...COLUMNS, ...EXTRA]);
const TERM = placesOf(TERMS);

function termsOf(values: readonly unknown[]): Terms {
  return {
    counter_id: values[TERM.counter_id],
    key_id: values[TERM.key_id],
    connection_id: values[TERM.connection_id],
    client_id: values[TERM.client_id],
    resource: values[TERM.resource],
    org_id: values[TERM.org_id],
    rate_limit: values[TERM.rate_limit],
    allowed_addresses: values[TERM.allowed_addresses],
  } as Terms;
}

function extraOf(values: readonly unknown[]): Extra {
  const id = values[AT["o.id"]];
  return {
    login: {
      kind: values[AT["t.kind"]],
      factors: values[AT["t.factors"]],
      logged_in_at: values[AT["t.logged_in_at"]],
      restricted_at: values[AT["t.restricted_at"]],
      two_factor_round: values[AT["t.two_factor_round"]],
    },
    two_factor_round: values[AT["u.two_factor_round"]],
    org: id === null ? undefined : { id, name: values[AT["o.name"]], role: values[AT["om.role"]] },
  } as Extra;
}

/** Names the values of a row. The drivers give them as an array, which they build far faster than an object. */
export function checkRowOf(values: readonly unknown[]): CheckRow {
  const terms = values[AT.terms] as unknown[] | null;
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
    terms: terms === null ? undefined : termsOf(terms),
    extra: values.length > COLUMNS.length ? extraOf(values) : undefined,
  } as CheckRow;
}
