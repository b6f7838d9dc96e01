import type { Context } from "../../../core/context.js";
import type { Screens } from "../../../web/pages/declare.js";
import { deletePage, leavePage } from "./ending.js";
import { invitationsPage, invitePage } from "./invitations.js";
import { memberPage } from "./member.js";
import { orgPage } from "./org.js";
import { overview } from "./overview.js";
import { ORGS_PATH } from "./parts.js";

export function screens(context: Context): Screens {
  const pages = [overview, orgPage, invitePage, invitationsPage, memberPage, leavePage, deletePage];
  return {
    sections: [{ path: ORGS_PATH, label: "orgs.title", order: 60 }],
    pages: pages.map((page) => page(context)),
  };
}
