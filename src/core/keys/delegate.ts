import { hasKeys } from "../../platform/settings/groups/access.js";
import { audit } from "../audit.js";
import type { DelegateKind } from "../tokens/delegation.js";
import { endPredecessors } from "../tokens/revoke.js";
import { findKey, keysOf } from "./stored.js";

/** How keys take part in recovery and revocation. */
export const KEYS: DelegateKind = {
  name: "keys",
  noun: "key",
  column: "key_id",
  outlivesLogouts: true,
  isOn: hasKeys,
  list: async (_context, db, userId) =>
    (await keysOf(db, userId)).map(({ id, token }) => ({
      id,
      name: token.name,
      madeAt: token.created_at,
      address: token.address,
      userAgent: token.user_agent,
    })),
  async remove(context, tx, id, { actor, reason }) {
    const key = await tx
      .deleteFrom("narthex_api_keys")
      .where("id", "=", id)
      .returning(["user_id", "org_id"])
      .executeTakeFirst();
    if (!key) return;
    const details = { key_id: id, ...(key.org_id !== null && { org_id: key.org_id }), reason };
    await audit(context, tx, actor, { event: "key.revoked", userId: key.user_id, details });
  },
  // A thief may hold the secret that the last rotation replaced.
  async kept(context, tx, id, revocation) {
    await endPredecessors(context, tx, (await findKey(tx, id)).token, revocation);
  },
};
