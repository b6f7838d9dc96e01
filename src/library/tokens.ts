import type { Context } from "../core/context.js";
import { createToken, serverTokenFields } from "../core/tokens/issue.js";
import { limitToken } from "../core/tokens/limits.js";
import { listTokens } from "../core/tokens/list.js";
import { pruneTokens } from "../core/tokens/prune.js";
import { keptAbilities, restrictToken } from "../core/tokens/restrict.js";
import { revokeToken } from "../core/tokens/revoke.js";
import { rotateToken } from "../core/tokens/rotate.js";
import * as field from "../platform/shapes/fields.js";
import type { Page } from "../platform/storage/page.js";
import { duration, LIBRARY, pageOf, pageOptions, readId, readOptions } from "./input.js";
import { endAsked, lifetimeField, limitChangeOptions, limitOptions, limitsAsked, namedId } from "./token-input.js";
import type { LibraryTokens, TokenDetails } from "./types.js";

export function tokensOf(context: Context): LibraryTokens {
  const { name, abilities, expires_at: expiresAt } = serverTokenFields(context);
  const fields = { userId: field.id, name, abilities, expiresAt, expiresIn: lifetimeField(context), ...limitOptions };

  async function list(options: unknown): Promise<Page<TokenDetails>> {
    const asked = readOptions("tokens.list", { userId: namedId("userId"), ...pageOptions }, options);
    return listTokens(context, { userId: asked.userId }, pageOf(asked));
  }

  return {
    async create(token) {
      const asked = readOptions("tokens.create", fields, token);
      const wanted = { ...asked, ...limitsAsked(asked), expires_at: endAsked(asked) };
      return createToken(context, LIBRARY, asked.userId, wanted);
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

    async limit(id, limits) {
      const asked = readOptions("tokens.limit", limitChangeOptions, limits);
      await limitToken(context, LIBRARY, readId(id), limitsAsked(asked));
    },

    prune: () => pruneTokens(context, LIBRARY),
  };
}
