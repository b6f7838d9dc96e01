import { orgsOf } from "../../src/library/orgs.js";

/** Settings for `startApp`. A manager runs the members and the keys, and lacks only `billing` and `org:manage`. */
export const ORG_SETTINGS = {
  orgRoles: "owner,manager,member",
  "orgRoles.owner": "billing",
  "orgRoles.manager": "projects:read,projects:write,org:members,org:keys",
  "orgRoles.member": "projects:read",
};

/** The library's `orgs`, on an app of `startApp`. */
export const orgsOn = (app) => orgsOf(app.context);

/** Founds an organisation for a user, and adds others as pairs of a user and a role. Gives the organisation. */
export async function foundOrg(app, founder, members = [], name = "Acme") {
  const orgs = orgsOn(app);
  const org = await orgs.create({ name, userId: founder.id });
  for (const [user, role] of members) await orgs.addMember(org.id, user.id, role);
  return org;
}
