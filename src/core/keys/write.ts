import { NarthexError } from "../../platform/errors.js";
import type { TokenRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { formatTime } from "../../platform/time.js";
import type { Actor } from "../audit.js";
import type { Context } from "../context.js";
import { abilityColumns } from "../tokens/abilities.js";
import { endOf } from "../tokens/expiry.js";
import { withPredecessors } from "../tokens/family.js";
import { insertToken } from "../tokens/issue.js";
import { limitColumns } from "../tokens/limits.js";
import { among } from "../tokens/remove.js";
import { endDelegate } from "../tokens/revoke.js";
import { succeed } from "../tokens/rotate.js";
import { KEYS } from "./delegate.js";
import { queueKeyNotice } from "./notices.js";
import type { KeyChanges, NewKey } from "./shapes.js";
import { auditKey, findKey, hasExpired, keysOf, presentKey, type StoredKey } from "./stored.js";
import type { IssuedApiKey } from "./types.js";

// The changes themselves, which do not ask who may. The key's account is locked for each.

const MOST_KEYS = 100;

/** Whose key it is. */
export interface KeyAccount {
  /** A person, or the service account of an organisation. */
  readonly accountId: number;
  readonly orgId: number | null;
}

/** Who makes a secret, and what it takes over from them. */
export interface Maker {
  readonly actor: Actor;
  readonly columns: Pick<TokenRow, "address" | "user_agent" | "two_factor_round">;
}

/** Expired keys give way, so that an account never has more rows than this either. */
async function makeRoom(context: Context, tx: Db, actor: Actor, accountId: number): Promise<void> {
  const own = tx.selectFrom("narthex_api_keys").select("id").where("user_id", "=", accountId);
  if ((await own.execute()).length < MOST_KEYS) return;
  const keys = await keysOf(tx, accountId);
  if (keys.length < MOST_KEYS) return;
  const expired = keys.find((key) => hasExpired(context, key));
  if (!expired) throw new NarthexError("CONFLICT", `There can be at most ${MOST_KEYS} keys. Revoke one first.`);
  await endDelegate(context, tx, KEYS, expired.id, { actor, reason: "expired" });
}

function issued(context: Context, key: StoredKey, token: string): IssuedApiKey {
  return { ...presentKey(context, key), token, token_type: "Bearer" };
}

export async function insertKey(
  context: Context,
  tx: Db,
  { actor, columns }: Maker,
  { accountId, orgId }: KeyAccount,
  asked: NewKey,
): Promise<IssuedApiKey> {
  await makeRoom(context, tx, actor, accountId);
  // One moment for both rows, since a secret that is younger than its key tells of a rotation.
  const now = context.clock();
  const own = { user_id: accountId, org_id: orgId };
  const { id } = await tx
    .insertInto("narthex_api_keys")
    .values({ ...own, made_by: actor.userId ?? null, created_at: now, reminded_at: now })
    .returning("id")
    .executeTakeFirstOrThrow();
  const secret = await insertToken({ ...context, clock: () => now }, tx, actor, {
    ...own,
    ...columns,
    kind: "key",
    key_id: id,
    name: asked.name,
    ...abilityColumns(asked.abilities),
    expires_at: asked.expires_at ?? null,
    ...limitColumns(asked),
  });
  const key = await findKey(tx, id);
  await auditKey(context, tx, actor, "created", key.token, {
    token_id: secret.id,
    abilities: asked.abilities,
    expires_at: formatTime(key.token.expires_at),
    rate_limit: asked.rate_limit,
    allowed_addresses: asked.allowed_addresses,
  });
  await queueKeyNotice(context, tx, "key-created", key);
  return issued(context, key, secret.token);
}

/** Changes the newest secret and those in their grace time. Gives the key as it then is. */
export async function updateKey(
  context: Context,
  tx: Db,
  actor: Actor,
  key: StoredKey,
  { name, rate_limit, allowed_addresses }: KeyChanges,
): Promise<StoredKey> {
  const columns = { ...(name !== undefined && { name }), ...limitColumns({ rate_limit, allowed_addresses }) };
  if (Object.entries(columns).every(([column, value]) => key.token[column as keyof TokenRow] === value)) return key;
  const secrets = await withPredecessors(context, tx, key.token.id);
  await tx.updateTable("tokens").set(columns).where(among(secrets)).execute();
  const changed = await findKey(tx, key.id);
  await auditKey(context, tx, actor, "changed", changed.token, { rate_limit, allowed_addresses });
  await queueKeyNotice(context, tx, "key-changed", changed);
  return changed;
}

/** Gives a key a new secret, which has these abilities and ends when the old one would have. */
export async function replaceSecret(
  context: Context,
  tx: Db,
  { actor, columns: { two_factor_round, ...device } }: Maker,
  key: StoredKey,
  abilities: readonly string[],
  grace: number,
): Promise<IssuedApiKey> {
  if (hasExpired(context, key)) throw new NarthexError("CONFLICT", `Key ${key.id} has expired. Make a new one.`);
  const { token } = key;
  const secret = await succeed(
    context,
    tx,
    actor,
    { ...token, ...abilityColumns(abilities), two_factor_round },
    { grace, expiresAt: endOf(context.settings, token.created_at, token.expires_at), device },
  );
  return issued(context, await findKey(tx, key.id), secret.token);
}
