import type { Context } from "../core/context.js";
import { createToken, serverTokenFields } from "../core/tokens/issue.js";
import { listTokens } from "../core/tokens/list.js";
import { pruneTokens } from "../core/tokens/prune.js";
import { keptAbilities, restrictToken } from "../core/tokens/restrict.js";
import { revokeToken } from "../core/tokens/revoke.js";
import { rotateToken } from "../core/tokens/rotate.js";
import { invalidField } from "../platform/errors.js";
import * as field from "../platform/shapes/fields.js";
import type { Page } from "../platform/storage/page.js";
import { duration, LIBRARY, pageOf, pageOptions, readId, readOptions } from "./input.js";
import type { LibraryTokens, TokenDetails } from "./types.js";

/** `userId: undefined` is a look-up that failed, not a wish to see everybody's tokens. */
const owner: field.Field<number | undefined> = {
  ...field.optional(field.id),
  read: (value, source) => ("userId" in source.input ? field.id.read(value, source) : undefined),
};

export function tokensOf(context: Context): LibraryTokens {
  const { name, abilities, expires_at: expiresAt } = serverTokenFields(context);
  const expiresIn = field.optional(
    field.refine(duration, (lifetime) =>
      lifetime > 0 ? context.clock() + lifetime : new field.Fault("must be above zero", { code: "out_of_range" }),
    ),
  );

  async function list(options: unknown): Promise<Page<TokenDetails>> {
    const asked = readOptions("tokens.list", { userId: owner, ...pageOptions }, options);
    return listTokens(context, { userId: asked.userId }, pageOf(asked));
  }

  return {
    async create(token) {
      const asked = readOptions("tokens.create", { userId: field.id, name, abilities, expiresAt, expiresIn }, token);
      if (asked.expiresAt && asked.expiresIn) throw invalidField("expiresIn", "Give expiresAt or expiresIn, not both.");
      return createToken(context, LIBRARY, asked.userId, { ...asked, expires_at: asked.expiresAt ?? asked.expiresIn });
    },

    list: list as LibraryTokens["list"],

    async revoke(id, options) {
      const asked = readOptions("tokens.revoke", { keepChildren: field.optional(field.flag) }, options);
      return revokeToken(context, LIBRARY, readId(id), asked);
    },

    async rotate(id, options) {
      const { grace } = readOptions("tokens.rotate", { grace: field.optional(duration) }, options);
      return rotateToken(context, LIBRARY, readId(id), grace);
    },

    async restrict(id, abilities) {
      const kept = field.readFields({ abilities: keptAbilities }, { abilities }).abilities;
      await restrictToken(context, LIBRARY, readId(id), kept);
    },

    prune: () => pruneTokens(context, LIBRARY),
  };
}
