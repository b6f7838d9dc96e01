import { invalidField } from "../../platform/errors.js";
import * as field from "../../platform/shapes/fields.js";
import type { TokenRow } from "../../platform/storage/schema.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import { cancelUnfinished } from "../unfinished.js";
import { holdUser } from "../users/user.js";
import { abilityColumns, can, inForce, parseAbilities } from "./abilities.js";
import { settleFamilies, withDescendants, withPredecessors } from "./family.js";
import { findTokenRow, holdUnrotated, originalOf, requireLasting } from "./find.js";
import { among } from "./remove.js";
import { clearMassRevokedOf } from "./revoke-all.js";

const someAbilities = field.list(field.name);

/** A token that only has to be valid keeps none. */
export const keptAbilities: field.Field<string[]> = {
  ...someAbilities,
  read: (value, source) => (Array.isArray(value) && value.length === 0 ? [] : someAbilities.read(value, source)),
};

/**
 * Takes abilities away from a token and from those that it succeeded. Its secret stays the same. It can never add one.
 * From then on it gives a child only what it has itself, and so do its descendants.
 */
export async function restrictToken(
  context: Pick<Context, "settings" | "clock" | "store" | "features">,
  actor: Actor,
  id: number,
  kept: readonly string[],
): Promise<void> {
  // A mass revocation spares a token for having `admin`, so it must be over before that can be taken away.
  const found = await findTokenRow(context.store.read, id);
  if (found?.is_admin) await clearMassRevokedOf(context, found.user_id);
  return context.store.write(async (tx) => {
    const token = await holdUnrotated(tx, id);
    requireLasting(token);
    const before = parseAbilities(token.abilities);
    const user = await holdUser(tx, token.user_id);
    const has = ({ abilities }: TokenRow, ability: string): boolean =>
      parseAbilities(abilities).includes(ability) ||
      can(context.settings, inForce(context.settings, abilities, user.granted_abilities), ability);
    const added = kept.find((ability) => !has(token, ability));
    if (added !== undefined)
      throw invalidField("abilities", `Token ${id} does not have the ability ${added}, and cannot gain it.`, {
        code: "not_allowed",
        value: added,
        allowed: before,
      });

    const abilities = [...new Set(kept)];
    const chain = await withPredecessors(context, tx, id);
    for (const member of await tx.selectFrom("tokens").selectAll().where("id", "in", chain).execute()) {
      // A grant may have given the successor what those before it never had.
      const left = abilityColumns(abilities.filter((ability) => has(member, ability)));
      await tx.updateTable("tokens").set(left).where("id", "=", member.id).execute();
    }
    await settleFamilies(context, tx, user.id);
    const marking = tx.updateTable("tokens").set({ restricted_at: context.clock() });
    const family = await withDescendants(context, tx, id, originalOf(token));
    while (family.length > 0) await marking.where(among(family.splice(0, 1000))).execute();
    if (has(token, "user") && !can(context.settings, abilities, "user")) await cancelUnfinished(context, tx, user);
    await audit(context, tx, actor, {
      event: "token.restricted",
      userId: token.user_id,
      details: { token_id: id, before, abilities },
    });
  });
}
