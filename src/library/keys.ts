import type { Context } from "../core/context.js";
import { changeAnyKey, createAnyKey, getAnyKey, listAnyKeys, revokeAnyKey, rotateAnyKey } from "../core/keys/owner.js";
import { newKeyFields } from "../core/keys/shapes.js";
import { codeOf, invalidField } from "../platform/errors.js";
import * as field from "../platform/shapes/fields.js";
import { duration, LIBRARY, pageOf, pageOptions, readId, readOptions } from "./input.js";
import type { ApiKeys } from "./key-types.js";
import { endAsked, lifetimeField, limitChangeOptions, limitOptions, limitsAsked, namedId } from "./token-input.js";

const whose = { userId: namedId("userId"), orgId: namedId("orgId") };

export function keysOf(context: Context): ApiKeys {
  async function list(options: unknown): Promise<unknown> {
    const { userId, orgId, ...page } = readOptions("keys.list", { ...whose, ...pageOptions }, options);
    if (userId && orgId) throw invalidField("orgId", "Give userId or orgId, not both.");
    return listAnyKeys(context, { accountId: userId, orgId }, pageOf(page));
  }

  return {
    async create(key) {
      const { name, abilities, expires_at: expiresAt } = newKeyFields(context, key?.orgId !== undefined);
      const fields = { ...whose, name, abilities, expiresAt, expiresIn: lifetimeField(context), ...limitOptions };
      const { userId, orgId, ...asked } = readOptions("keys.create", fields, key);
      if (!userId === !orgId) throw invalidField("userId", "Give either userId or orgId.");
      const account = orgId ? { orgId } : { accountId: userId as number };
      return createAnyKey(context, LIBRARY, account, { ...asked, ...limitsAsked(asked), expires_at: endAsked(asked) });
    },

    list: list as ApiKeys["list"],

    find: async (id) =>
      getAnyKey(context, readId(id)).catch((error: unknown) =>
        codeOf(error) === "NOT_FOUND" ? undefined : Promise.reject(error),
      ),

    async update(id, changes) {
      const asked = readOptions("keys.update", { name: field.optional(field.name), ...limitChangeOptions }, changes);
      return changeAnyKey(context, LIBRARY, readId(id), { name: asked.name, ...limitsAsked(asked) });
    },

    async rotate(id, options) {
      const { grace } = readOptions("keys.rotate", { grace: field.optional(duration) }, options);
      return rotateAnyKey(context, LIBRARY, readId(id), grace);
    },

    revoke: async (id) => revokeAnyKey(context, LIBRARY, readId(id)),
  };
}
