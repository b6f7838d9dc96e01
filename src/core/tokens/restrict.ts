import { invalidField } from "../../platform/errors.js";
import type { TokenRow } from "../../platform/storage/schema.js";
import { type Actor, audit } from "../audit.js";
import type { Context } from "../context.js";
import { holdUser } from "../users/user.js";
import { abilityColumns, can, inForce, parseAbilities } from "./abilities.js";
import { withPredecessors } from "./family.js";
import { holdUnrotated } from "./find.js";

/** Takes abilities away from a token and from those that it succeeded. Its secret stays the same. It can never add one. */
export function restrictToken(
  context: Pick<Context, "settings" | "clock" | "store">,
  actor: Actor,
  id: number,
  kept: readonly string[],
): Promise<void> {
  return context.store.write(async (tx) => {
    const token = await holdUnrotated(tx, id);
    const before = parseAbilities(token.abilities);
    const { granted_abilities } = await holdUser(tx, token.user_id);
    const has = ({ abilities }: TokenRow, ability: string): boolean =>
      parseAbilities(abilities).includes(ability) ||
      can(context.settings, inForce(context.settings, abilities, granted_abilities), ability);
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
      await tx
        .updateTable("tokens")
        .set({ ...left, restricted_at: context.clock() })
        .where("id", "=", member.id)
        .execute();
    }
    await audit(context, tx, actor, {
      event: "token.restricted",
      userId: token.user_id,
      details: { token_id: id, before, abilities },
    });
  });
}
