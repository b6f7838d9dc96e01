import type { RawBuilder } from "kysely";
import { type Expression, type SqlBool, sql } from "kysely";
import type { Settings } from "../../platform/settings/schema.js";
import type { TokenRow } from "../../platform/storage/schema.js";
import { massRevoked } from "../../platform/storage/schema.js";
import { earliest, HOUR } from "../../platform/time.js";

type Expiry = Pick<Settings, "tokenExpiration" | "tokenIdleExpiration">;

const MASS_REVOKED: Expression<SqlBool> = sql.raw(massRevoked("tokens"));
export const NOT_MASS_REVOKED: Expression<SqlBool> = sql`not ${MASS_REVOKED}`;

/** The earlier of a token's own end and the configured age. */
export function endOf({ tokenExpiration }: Expiry, createdAt: number, expiresAt: number | null): number | null {
  return earliest(expiresAt, tokenExpiration === null ? null : createdAt + tokenExpiration);
}

/** Whether the end that a row of the table `tokens` stores had come by a time. No setting can revive such a token. */
export function ownEndBy(time: number): Expression<SqlBool> {
  return sql`(tokens.expires_at is not null and tokens.expires_at <= ${time})`;
}

/** Whether a row of the table `tokens` had expired by a time, as far as written uses tell. Never null. */
export function expiredBy(
  { tokenExpiration, tokenIdleExpiration }: Expiry,
  time: number,
  idleTime = time,
): RawBuilder<SqlBool> {
  const lastUse = sql`coalesce((select last_used_at from token_usage where token_id = tokens.id), tokens.created_at)`;
  const ends = [ownEndBy(time)];
  if (tokenExpiration !== null) ends.push(sql`tokens.created_at <= ${time - tokenExpiration}`);
  if (tokenIdleExpiration !== null) ends.push(sql`${lastUse} <= ${idleTime - tokenIdleExpiration}`);
  return sql<SqlBool>`(${sql.join(ends, sql` or `)})`;
}

/** As `expiredBy`, or ended by a mass revocation. */
export function endedBy(settings: Expiry, time: number, idleTime = time): Expression<SqlBool> {
  return sql<SqlBool>`(${expiredBy(settings, time, idleTime)} or ${MASS_REVOKED})`;
}

export function liveAt(settings: Expiry, time: number): Expression<SqlBool> {
  return sql<SqlBool>`not ${endedBy(settings, time)}`;
}

/** The end to store for a token that stops now: far enough back for an instance whose clock is slow. */
export function endedAtOnce(token: Pick<TokenRow, "created_at">): number {
  return token.created_at - HOUR;
}
