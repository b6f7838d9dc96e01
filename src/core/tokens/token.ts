import { UNKNOWN_ADDRESS } from "../../platform/limits/address.js";
import type { Settings } from "../../platform/settings/schema.js";
import * as field from "../../platform/shapes/fields.js";
import * as shape from "../../platform/shapes/shape.js";
import type { TokenRow } from "../../platform/storage/schema.js";
import { formatTime } from "../../platform/time.js";
import { parseAbilities } from "./abilities.js";
import { endOf } from "./expiry.js";
import type { TokenOrigin } from "./kinds.js";
import { kindOf } from "./kinds.js";

export interface Token {
  id: number;
  parent_id: number | null;
  name: string;
  abilities: readonly string[];
  created_at: string;
  last_used_at: string | null;
  /** The earlier of its own end and the configured age. */
  expires_at: string | null;
  /** Null for a token that an earlier release made. */
  origin?: TokenOrigin | null;
}

/** A token that has just been made: the only time that its plain text is shown. */
export interface IssuedToken extends Token {
  token: string;
  token_type: "Bearer";
}

/** A token in a list, with what tells one of a user's devices from another. */
export interface ListedToken extends Token {
  session?: true;
  /** Of the request that made it. */
  address?: string | null;
  user_agent?: string | null;
  /** These two are set where it has a limit of its own. */
  rate_limit?: number;
  allowed_addresses?: readonly string[];
}

/** A token as the owner of the site sees it. */
export interface TokenDetails extends ListedToken {
  user_id: number;
  user_email: string;
  /** Set during the grace time after a rotation. */
  successor_id: number | null;
  used_abilities: readonly string[];
  /** Set for the secret of an API key. */
  key_id?: number;
}

export const tokenShape = shape.object(
  {
    id: shape.integer,
    parent_id: shape.nullable(shape.integer),
    name: shape.string,
    abilities: shape.array(shape.string),
    created_at: shape.time,
    last_used_at: shape.nullable(shape.time),
    expires_at: shape.nullable(shape.time),
  },
  { origin: shape.nullable(shape.oneOf("login", "api", "server", "import")) },
);

export const listedOptional = {
  ...tokenShape.optional,
  session: { schema: { type: "boolean", const: true } } as shape.Shape<true>,
  address: shape.nullable(shape.string),
  user_agent: shape.nullable(shape.string),
  rate_limit: shape.integer,
  allowed_addresses: shape.array(shape.string),
};

export const issuedTokenShape: shape.Shape<IssuedToken> = shape.named(
  "IssuedToken",
  shape.object(
    { ...tokenShape.properties, token: shape.string, token_type: shape.oneOf("Bearer") },
    tokenShape.optional,
  ),
);

export const tokenDetailsShape: shape.Shape<TokenDetails> = shape.named(
  "TokenDetails",
  shape.object(
    {
      ...tokenShape.properties,
      user_id: shape.integer,
      user_email: shape.string,
      successor_id: shape.nullable(shape.integer),
      used_abilities: shape.array(shape.string),
    },
    { ...listedOptional, key_id: shape.integer },
  ),
);

export function presentToken(settings: Settings, row: TokenRow, lastUsedAt: number | null): Token {
  return {
    id: row.id,
    parent_id: row.parent_id,
    name: row.name,
    abilities: parseAbilities(row.abilities),
    created_at: formatTime(row.created_at),
    last_used_at: formatTime(lastUsedAt),
    expires_at: formatTime(endOf(settings, row.created_at, row.expires_at)),
    origin: kindOf(row).origin,
  };
}

export function presentIssued(settings: Settings, row: TokenRow, secret: string): IssuedToken {
  return { ...presentToken(settings, row, null), token: `${row.id}|${secret}`, token_type: "Bearer" };
}

export function presentListed(settings: Settings, row: TokenRow, lastUsedAt: number | null): ListedToken {
  return {
    ...presentToken(settings, row, lastUsedAt),
    ...(kindOf(row).isCookie && { session: true }),
    address: row.address === UNKNOWN_ADDRESS ? null : row.address,
    user_agent: row.user_agent,
    ...(row.rate_limit !== null && { rate_limit: row.rate_limit }),
    ...(row.allowed_addresses !== null && { allowed_addresses: row.allowed_addresses.split(",") }),
  };
}

export function withoutDetails({
  user_id,
  user_email,
  successor_id,
  used_abilities,
  ...token
}: TokenDetails): ListedToken {
  return token;
}

/** What a route that revokes one token takes and gives. Not every client can send a body with DELETE. */
export const revocationShapes = {
  query: { keep_children: field.optional(field.flag) },
  body: { keep_children: field.optional(field.flag) },
  data: shape.named("Revoked", shape.object({ revoked: shape.integer })),
};
