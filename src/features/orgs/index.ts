import { hasOrgs } from "../../platform/settings/groups/orgs.js";
import type { Feature } from "../../web/feature.js";
import { adminRoutes } from "./admin-routes.js";
import { clearDeleted } from "./delete.js";
import { orgFindings } from "./findings.js";
import { allOrgsOf } from "./list.js";
import { leaveAll } from "./members.js";
import { memberRoutes } from "./routes.js";

export const orgs: Feature = {
  isOn: hasOrgs,
  routes: (context) => [...memberRoutes(context), ...adminRoutes(context)],
  beforeRemoval: leaveAll,
  prune: clearDeleted,
  findings: orgFindings,
  async exportOf(context, userId) {
    const orgs = await allOrgsOf(context, userId);
    return hasOrgs(context.settings) || orgs.length > 0 ? { orgs } : {};
  },
};
