import { createUser } from "../../../src/core/users/manage.js";
import { SERVER } from "../app.js";
import { foundOrg } from "../orgs.js";

export const OUTLASTS_RECOVERY = { narthex_org_members: "A role belongs to the account, and is no way in." };

export const OUTLASTS_PRUNING = { narthex_orgs: "They last until they are deleted.", narthex_org_members: "theirs" };

/** Somebody else founds it, or Ann could not be deleted. */
export async function fill(app, ann) {
  const founder = await createUser(app.context, SERVER, { name: "Founder", email: "founder@example.com" });
  await foundOrg(app, founder, [[ann, "member"]]);
}
