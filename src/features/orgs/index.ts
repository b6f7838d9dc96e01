import { hasKeys } from "../../platform/settings/groups/access.js";
import { hasOrgs } from "../../platform/settings/groups/orgs.js";
import type { Settings } from "../../platform/settings/schema.js";
import type { Feature } from "../../web/feature.js";
import { keyRoutes } from "../../web/key-routes.js";
import { adminRoutes } from "./admin-routes.js";
import { clearDeleted } from "./delete.js";
import { orgFindings } from "./findings.js";
import { invitationRoutes } from "./invitation-routes.js";
import { orgInvitations } from "./invitations.js";
import { keyHolderOf, reportKeysOf } from "./keys.js";
import { allOrgsOf } from "./list.js";
import { afterBan } from "./loss.js";
import { leaveAll } from "./members.js";
import { memberRoutes } from "./routes.js";

function pagePaths(settings: Settings): string[] {
  const below = ["", "/invite", "/invitations", "/members/:user_id", "/leave", "/delete"];
  if (hasKeys(settings)) below.push("/keys", "/keys/:key_id");
  return ["/account/orgs", ...below.map((end) => `/account/orgs/:id${end}`)];
}

export const orgs: Feature = {
  isOn: hasOrgs,
  routes: (context) => [
    ...memberRoutes(context),
    ...invitationRoutes(context),
    ...(hasKeys(context.settings)
      ? keyRoutes(context, { path: "/me/orgs/:id/keys", holderOf: (orgId) => keyHolderOf(context, orgId) })
      : []),
    ...adminRoutes(context),
  ],
  screens: { paths: pagePaths, load: () => import("./screens/index.js") },
  orgInvitations,
  recovered: (context, tx, user) => reportKeysOf(context, tx, user, "org-keys-recovered"),
  banned: afterBan,
  beforeRemoval: leaveAll,
  prune: clearDeleted,
  findings: orgFindings,
  async exportOf(context, userId) {
    const orgs = await allOrgsOf(context, userId);
    return hasOrgs(context.settings) || orgs.length > 0 ? { orgs } : {};
  },
};
