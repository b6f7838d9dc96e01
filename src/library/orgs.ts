import type { Context } from "../core/context.js";
import type { NewMember } from "../core/orgs/join.js";
import { roleField } from "../core/orgs/roles.js";
import { deleteOrg } from "../features/orgs/delete.js";
import { createOrg, orgName, renameOrg } from "../features/orgs/found.js";
import { allOrgsOf, findOrgDetails, getOrg, listMembers, listOrgs, requireOrgExists } from "../features/orgs/list.js";
import { addMember, removeMember, setRole } from "../features/orgs/members.js";
import { memberFilter, search } from "../features/orgs/routes.js";
import { SetupError } from "../platform/errors.js";
import { hasOrgs } from "../platform/settings/groups/orgs.js";
import * as field from "../platform/shapes/fields.js";
import type { Page } from "../platform/storage/page.js";
import { LIBRARY, pageOf, pageOptions, readId, readOptions } from "./input.js";
import type { Org, OrgMember, Orgs } from "./org-types.js";

const OWNER = { owner: LIBRARY };

function actionsOf(context: Context): Orgs {
  function readMember(id: unknown, userId: unknown, role: unknown): NewMember {
    return {
      orgId: readId(id),
      ...field.readFields({ userId: field.id, role: roleField(context.settings) }, { userId, role }),
    };
  }

  async function list(options: unknown): Promise<Page<Org>> {
    const asked = readOptions("orgs.list", { q: search, ...pageOptions }, options);
    return listOrgs(context, asked, pageOf(asked));
  }

  async function members(id: number, options: unknown): Promise<Page<OrgMember>> {
    const asked = readOptions("orgs.members", { ...memberFilter, ...pageOptions }, options);
    return listMembers(context, await requireOrgExists(context, readId(id)), asked, pageOf(asked));
  }

  return {
    async create(org) {
      const { name, userId } = readOptions("orgs.create", { name: orgName, userId: field.id }, org);
      return getOrg(context, await createOrg(context, LIBRARY, userId, name));
    },
    find: async (id) => findOrgDetails(context, readId(id)),
    list: list as Orgs["list"],
    ofUser: async (userId) => allOrgsOf(context, readId(userId)),
    async rename(id, name) {
      await renameOrg(context, OWNER, readId(id), field.readFields({ name: orgName }, { name }).name);
      return getOrg(context, id);
    },
    delete: async (id) => deleteOrg(context, OWNER, readId(id)),
    members: members as Orgs["members"],
    addMember: async (id, userId, role) => addMember(context, LIBRARY, readMember(id, userId, role)),
    setRole: async (id, userId, role) => setRole(context, OWNER, readMember(id, userId, role)),
    removeMember: async (id, userId) => removeMember(context, OWNER, readId(id), readId(userId)),
  };
}

export function orgsOf(context: Context): Orgs {
  const actions = actionsOf(context);
  if (hasOrgs(context.settings)) return actions;
  const refusing = Object.keys(actions).map((name) => [
    name,
    () => Promise.reject(new SetupError(`orgs.${name} needs the option orgRoles of createNarthex.`)),
  ]);
  return Object.fromEntries(refusing);
}
