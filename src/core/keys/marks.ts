import type { TokenRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import type { Actor } from "../audit.js";
import type { Context } from "../context.js";
import { queueKeyNotice } from "./notices.js";
import { auditKey, findKey } from "./stored.js";

// The owner can act on a key as on any token. So whatever rotates or limits a token calls these for a key's secret.

/** Records who has given a key a new secret. */
export async function noteRotation(
  context: Pick<Context, "settings" | "clock">,
  tx: Db,
  actor: Actor,
  keyId: number,
  details: Record<string, unknown>,
): Promise<void> {
  await tx
    .updateTable("narthex_api_keys")
    .set({ made_by: actor.userId ?? null })
    .where("id", "=", keyId)
    .execute();
  const key = await findKey(tx, keyId);
  await auditKey(context, tx, actor, "rotated", key.token, details);
  await queueKeyNotice(context, tx, "key-rotated", key);
}

/** Records the limits that the owner has set, so that the key's holder cannot loosen them. */
export async function noteOwnerLimits(
  tx: Db,
  keyId: number,
  { rate_limit, allowed_addresses }: Partial<Pick<TokenRow, "rate_limit" | "allowed_addresses">>,
): Promise<void> {
  if (rate_limit === undefined && allowed_addresses === undefined) return;
  const columns = { owner_rate_limit: rate_limit, owner_addresses: allowed_addresses };
  await tx.updateTable("narthex_api_keys").set(columns).where("id", "=", keyId).execute();
}
