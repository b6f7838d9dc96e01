import type { Context } from "../../core/context.js";
import {
  changeAnyKey,
  createAnyKey,
  getAnyKey,
  listAnyKeys,
  revokeAnyKey,
  rotateAnyKey,
} from "../../core/keys/owner.js";
import { keyChangeFields, newKeyFields } from "../../core/keys/shapes.js";
import { knownEmail } from "../../platform/shapes/email.js";
import * as field from "../../platform/shapes/fields.js";
import type { Page } from "../../platform/storage/page.js";
import { SECOND } from "../../platform/time.js";
import { accountIdOf, accountsOf, userWith } from "../accounts.js";
import type { KeyProfile, KeyWithAccount } from "../answers.js";
import { listFields, ownerRoute, pageOf, type Routes, searchText } from "../route.js";
import { graceFields } from "./tokens.js";

export const keyRoutes = {
  "GET /keys": ownerRoute({
    query: { ...listFields, user: searchText, org_id: field.optional(field.id) },
    async action({ context, query }): Promise<Page<KeyWithAccount>> {
      const accountId = query.user ? await accountIdOf(context, query.user) : undefined;
      const found = await listAnyKeys(context, { accountId, orgId: query.org_id }, pageOf(query));
      const ids = found.items.map((key) => key.user_id);
      const accountOf = await accountsOf(context.store, ids);
      return { ...found, items: found.items.map((key) => ({ ...key, account: accountOf(key.user_id) })) };
    },
  }),

  "GET /keys/:id": ownerRoute({
    async action({ context, id }): Promise<KeyProfile> {
      // The latest requests are only in memory. The background job reports a failure.
      await context.usage.flush().catch(() => undefined);
      const key = await getAnyKey(context, id());
      const accountOf = await accountsOf(context.store, [key.user_id, key.made_by]);
      return { ...key, account: accountOf(key.user_id), maker_email: accountOf(key.made_by).user_email };
    },
  }),

  "POST /keys": ownerRoute({
    body: (context: Context) => ({ email: knownEmail, ...newKeyFields(context, false) }),
    action: async ({ context, actor, body: { email, ...asked } }) =>
      createAnyKey(context, actor, { accountId: (await userWith(context, email)).id }, asked),
  }),

  "POST /users/:id/keys": ownerRoute({
    body: (context: Context) => newKeyFields(context, false),
    action: ({ context, actor, id, body }) => createAnyKey(context, actor, { accountId: id() }, body),
  }),

  "POST /orgs/:id/keys": ownerRoute({
    body: (context: Context) => newKeyFields(context, true),
    action: ({ context, actor, id, body }) => createAnyKey(context, actor, { orgId: id() }, body),
  }),

  "POST /keys/:id/change": ownerRoute({
    body: keyChangeFields,
    action: ({ context, actor, id, body }) => changeAnyKey(context, actor, id(), body),
  }),

  "POST /keys/:id/rotate": ownerRoute({
    body: graceFields,
    action: ({ context, actor, id, body }) => rotateAnyKey(context, actor, id(), body.grace_seconds * SECOND),
  }),

  "DELETE /keys/:id": ownerRoute({ action: ({ context, actor, id }) => revokeAnyKey(context, actor, id()) }),
} satisfies Routes;
