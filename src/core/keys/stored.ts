import type { Generated, Selectable } from "kysely";
import { sql } from "kysely";
import { notFound } from "../../platform/errors.js";
import { UNKNOWN_ADDRESS } from "../../platform/limits/address.js";
import type { TokenRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { formatTime } from "../../platform/time.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import { parseAbilities } from "../tokens/abilities.js";
import { endOf } from "../tokens/expiry.js";
import type { ApiKey, ApiKeyOwnership } from "./types.js";

/**
 * A key's secrets are rows of `tokens`. Its name, abilities, end and limits are stored there alone, where the gate
 * reads them, and its newest secret speaks for it.
 */
interface ApiKeys {
  id: Generated<number>;
  /** A person, or the service account of an organisation. */
  user_id: number;
  /** As in its tokens, for the audit entry that is written once they have gone. */
  org_id: number | null;
  /** Who made it, or last rotated it. Null for the owner. */
  made_by: number | null;
  /** The limits that the owner has set, which its holder can tighten and never loosen. */
  owner_rate_limit: number | null;
  owner_addresses: string | null;
  created_at: number;
  /** When a mail last told of its end. An end within a week of that needs no other. */
  reminded_at: Generated<number>;
}

declare module "../../platform/storage/schema.js" {
  interface Schema {
    narthex_api_keys: ApiKeys;
  }
}

export interface StoredKey extends Omit<Selectable<ApiKeys>, "org_id" | "reminded_at"> {
  /** Its newest secret. */
  readonly token: TokenRow;
  readonly user_email: string;
  /** Of any of its secrets that still has a row. */
  readonly last_used_at: number | null;
  /** Of the newest alone. */
  readonly token_used_at: number | null;
  readonly grace_ends_at: number | null;
}

type Parts = Pick<Context, "settings" | "clock">;

export function keyRows(db: Db) {
  return db
    .selectFrom("narthex_api_keys")
    .innerJoin("tokens", (join) =>
      join.onRef("tokens.key_id", "=", "narthex_api_keys.id").on("successor_id", "is", null),
    )
    .selectAll("tokens")
    .select(["made_by", "owner_rate_limit", "owner_addresses", "narthex_api_keys.created_at as key_created_at"])
    .select([
      sql<string>`(select email from users where users.id = narthex_api_keys.user_id)`.as("user_email"),
      sql<number | null>`(select max(u.last_used_at) from tokens t join token_usage u on u.token_id = t.id
        where t.key_id = narthex_api_keys.id)`.as("last_used_at"),
      sql<number | null>`(select last_used_at from token_usage where token_id = tokens.id)`.as("token_used_at"),
      sql<number | null>`(select max(t.expires_at) from tokens t
        where t.key_id = narthex_api_keys.id and t.successor_id is not null)`.as("grace_ends_at"),
    ]);
}

type KeyRow = Awaited<ReturnType<ReturnType<typeof keyRows>["execute"]>>[number];

export function storedKey(row: KeyRow): StoredKey {
  const { made_by, owner_rate_limit, owner_addresses, key_created_at, ...others } = row;
  const { user_email, last_used_at, token_used_at, grace_ends_at, ...token } = others;
  const own = { id: token.key_id as number, user_id: token.user_id, user_email, created_at: key_created_at };
  return { ...own, made_by, owner_rate_limit, owner_addresses, last_used_at, token_used_at, grace_ends_at, token };
}

/** All that an account has, oldest first. */
export async function keysOf(db: Db, accountId: number): Promise<StoredKey[]> {
  return (
    await keyRows(db).where("narthex_api_keys.user_id", "=", accountId).orderBy("narthex_api_keys.id").execute()
  ).map(storedKey);
}

/** Throws unless the key exists, and is that account's if one is named. */
export async function findKey(db: Db, id: number, accountId?: number): Promise<StoredKey> {
  const row = await keyRows(db).where("narthex_api_keys.id", "=", id).executeTakeFirst();
  if (!row || (accountId !== undefined && row.user_id !== accountId)) throw notFound("Key");
  return storedKey(row);
}

export function hasExpired(context: Parts & Pick<Context, "usage">, { token, token_used_at }: StoredKey): boolean {
  const { settings, usage, clock } = context;
  const lastUse = Math.max(token_used_at ?? token.created_at, usage.unwritten(token.id) ?? 0);
  const idleEnd = lastUse + (settings.tokenIdleExpiration ?? Infinity);
  return Math.min(endOf(settings, token.created_at, token.expires_at) ?? Infinity, idleEnd) <= clock();
}

export function presentKey(context: Parts & Pick<Context, "usage">, key: StoredKey): ApiKey {
  const { settings, clock, usage } = context;
  const { token } = key;
  const rate = token.rate_limit ?? settings.rateKey;
  const wasRotated = key.grace_ends_at !== null || token.created_at !== key.created_at;
  return {
    id: key.id,
    name: token.name,
    abilities: parseAbilities(token.abilities),
    rate_limit: rate === Infinity ? null : rate,
    allowed_addresses: token.allowed_addresses?.split(",") ?? [],
    created_at: formatTime(key.created_at),
    rotated_at: wasRotated ? formatTime(token.created_at) : null,
    last_used_at: formatTime(usage.unwritten(token.id) ?? key.last_used_at),
    expires_at: formatTime(endOf(settings, token.created_at, token.expires_at)),
    expired: hasExpired(context, key),
    grace_ends_at: (key.grace_ends_at ?? 0) > clock() ? formatTime(key.grace_ends_at) : null,
    made_by: key.made_by,
    address: token.address === UNKNOWN_ADDRESS ? null : token.address,
    user_agent: token.user_agent,
  };
}

export function ownershipOf({ token, user_email }: StoredKey): ApiKeyOwnership {
  return { user_id: token.user_id, user_email, org_id: token.org_id, token_id: token.id };
}

/** `token` is one of the key's secrets. */
export function auditKey(
  context: Pick<Context, "clock">,
  tx: Db,
  actor: Actor,
  happened: "created" | "changed" | "rotated",
  { key_id, user_id, org_id, name }: Pick<TokenRow, "key_id" | "user_id" | "org_id" | "name">,
  more: Record<string, unknown>,
): Promise<void> {
  const details = { key_id, name, ...(org_id !== null && { org_id }), ...more };
  return audit(context, tx, actor, { event: `key.${happened}`, userId: user_id, details });
}
