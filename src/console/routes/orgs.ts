import type { Context } from "../../core/context.js";
import { firstRole, roleField } from "../../core/orgs/roles.js";
import { deleteOrg } from "../../features/orgs/delete.js";
import { createOrg, orgName, renameOrg } from "../../features/orgs/found.js";
import { getOrg, listMembers, listOrgs, listOrgsOf, requireOrgExists } from "../../features/orgs/list.js";
import { putMember, removeMember, setRole } from "../../features/orgs/members.js";
import { invalidField, NarthexError } from "../../platform/errors.js";
import { hasOrgs } from "../../platform/settings/groups/orgs.js";
import { knownEmail } from "../../platform/shapes/email.js";
import * as field from "../../platform/shapes/fields.js";
import type { Page } from "../../platform/storage/page.js";
import { userWith } from "../accounts.js";
import type { ListedMember, OrgProfile } from "../answers.js";
import { listFields, ownerRoute, pageOf, type Routes, searchText } from "../route.js";

/** There are no roles to give while organisations are off. What is left of them can still be read and removed. */
function whileOn<Fields>({ settings }: Context, fields: Fields): Fields {
  if (hasOrgs(settings)) return fields;
  throw new NarthexError("CONFLICT", "Organisations are off. Turn them on with NARTHEX_ORG_ROLES.");
}

const personFields = { email: knownEmail, unverified: field.optional(field.flag) };

/** As with a grant, the owner must vouch for an account whose email is not verified. */
async function personIn(context: Context, { email, unverified }: field.Values<typeof personFields>): Promise<number> {
  const user = await userWith(context, email);
  if (user.email_verified_at !== null || unverified) return user.id;
  const message = "This email is not verified, so anybody may have registered it. Tick the box if you know who did.";
  throw invalidField("unverified", message);
}

export const orgRoutes = {
  "GET /orgs": ownerRoute({
    query: { ...listFields, q: searchText },
    action: ({ context, query }) => listOrgs(context, query, pageOf(query)),
  }),

  "POST /orgs": ownerRoute({
    body: (context: Context) => whileOn(context, { name: orgName, ...personFields }),
    action: async ({ context, actor, body }) => ({
      id: await createOrg(context, actor, await personIn(context, body), body.name),
    }),
  }),

  "GET /orgs/:id": ownerRoute({
    async action({ context, id }): Promise<OrgProfile> {
      const org = await getOrg(context, id());
      const role = firstRole(context.settings);
      const holders = role && (await listMembers(context, org.id, { role }, { cursor: "", perPage: 1 }));
      return { ...org, lacks_holder: holders ? holders.items.length === 0 : false };
    },
  }),

  "POST /orgs/:id/rename": ownerRoute({
    body: { name: orgName },
    action: ({ context, actor, id, body }) => renameOrg(context, { owner: actor }, id(), body.name),
  }),

  "DELETE /orgs/:id": ownerRoute({ action: ({ context, actor, id }) => deleteOrg(context, { owner: actor }, id()) }),

  "GET /orgs/:id/members": ownerRoute({
    query: { ...listFields, q: searchText, role: searchText },
    async action({ context, id, query }): Promise<Page<ListedMember>> {
      await requireOrgExists(context, id());
      const found = await listMembers(context, id(), query, pageOf(query));
      return { ...found, items: found.items.map((member) => ({ ...member, id: member.user_id })) };
    },
  }),

  "POST /orgs/:id/members": ownerRoute({
    body: (context: Context) => whileOn(context, { ...personFields, role: roleField(context.settings) }),
    action: async ({ context, actor, id, body }) =>
      putMember(context, actor, { orgId: id(), userId: await personIn(context, body), role: body.role }),
  }),

  "POST /orgs/:id/members/:user/role": ownerRoute({
    body: (context: Context) => whileOn(context, { role: roleField(context.settings) }),
    action: ({ context, actor, id, body }) =>
      setRole(context, { owner: actor }, { orgId: id(), userId: id("user"), role: body.role }),
  }),

  "DELETE /orgs/:id/members/:user": ownerRoute({
    action: ({ context, actor, id }) => removeMember(context, { owner: actor }, id(), id("user")),
  }),

  "GET /users/:id/orgs": ownerRoute({
    query: listFields,
    action: ({ context, id, query }) => listOrgsOf(context, id(), pageOf(query)),
  }),
} satisfies Routes;
