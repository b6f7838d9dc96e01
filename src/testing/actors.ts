import { randomBytes } from "node:crypto";
import type { Context } from "../core/context.js";
import { loginAbilities } from "../core/tokens/abilities.js";
import { presentUser } from "../core/users/user.js";
import { checkOptions, readId } from "../library/input.js";
import type { NarthexInstance } from "../library/types.js";
import { notFound } from "../platform/errors.js";
import type { ActingOptions, TestNarthex } from "./types.js";

export function actorsOf({ settings, store, clock }: Context, narthex: NarthexInstance): TestNarthex["actingAs"] {
  async function newUserId(): Promise<number> {
    const email = `user-${randomBytes(4).toString("hex")}@example.com`;
    const { id } = await narthex.users.create({ name: "Test User", email });
    await store.write((tx) =>
      tx.updateTable("users").set({ email_verified_at: clock() }).where("id", "=", id).execute(),
    );
    return id;
  }

  return async (options = {}) => {
    checkOptions("actingAs", options, ["abilities", "user"]);
    const { abilities: asked, user: given } = options as ActingOptions;
    const userId = given === undefined ? await newUserId() : readId(given?.id);
    const row = await store.read.selectFrom("users").selectAll().where("id", "=", userId).executeTakeFirst();
    if (!row) throw notFound("User");

    const abilities = asked ?? loginAbilities(settings, row);
    const granted = settings.grantableAbilities.filter((ability) => abilities.includes(ability));
    if (granted.length > 0) await narthex.users.grant(userId, granted, { unverified: true });
    const { token } = await narthex.tokens.create({ userId, name: "test", abilities });
    return { user: presentUser(row), token, headers: { authorization: `Bearer ${token}` } };
  };
}
