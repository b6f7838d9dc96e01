import type { Context } from "../../../core/context.js";
import { hasKeys } from "../../../platform/settings/groups/access.js";
import type { Screen, Screens } from "../../../web/pages/declare.js";
import { keyScreens } from "../../../web/pages/keys/screens.js";
import { requireMember } from "../access.js";
import { keyHolderOf } from "../keys.js";
import { deletePage, leavePage } from "./ending.js";
import { invitationsPage, invitePage } from "./invitations.js";
import { memberPage } from "./member.js";
import { orgPage } from "./org.js";
import { overview } from "./overview.js";
import { backTo, ORGS_PATH } from "./parts.js";

function keyPages(context: Context): readonly Screen[] {
  return keyScreens(context, {
    path: `${ORGS_PATH}/:id/keys`,
    holderOf: (visit) => keyHolderOf(context, visit.id()),
    back: async (visit) => backTo(visit, await requireMember(context, visit.caller, visit.id())),
  });
}

export function screens(context: Context): Screens {
  const pages = [overview, orgPage, invitePage, invitationsPage, memberPage, leavePage, deletePage];
  return {
    sections: [{ path: ORGS_PATH, label: "orgs.title", order: 60 }],
    pages: [...pages.map((page) => page(context)), ...(hasKeys(context.settings) ? keyPages(context) : [])],
  };
}
