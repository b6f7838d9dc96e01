import type { Context } from "../../core/context.js";
import { type Finding, shellWord, unsafe } from "../../core/finding.js";
import { firstRole } from "../../core/orgs/roles.js";
import { hasOrgs } from "../../platform/settings/groups/orgs.js";

/** Of each kind. One more finding says that there are others. */
const MOST_NAMED = 50;

async function* droppedRoles({ settings, store }: Context): AsyncGenerator<Finding> {
  const roles = [...settings.roles.keys()];
  const members = await store.scan
    .selectFrom("narthex_org_members")
    .innerJoin("narthex_orgs", "narthex_orgs.id", "narthex_org_members.org_id")
    .innerJoin("users", "users.id", "narthex_org_members.user_id")
    .select(["org_id", "role", "narthex_orgs.name", "email"])
    .where("role", "not in", roles)
    .where("deleted_at", "is", null)
    .orderBy("role")
    .orderBy("org_id")
    .limit(MOST_NAMED + 1)
    .execute();
  for (const [at, { org_id, role, name, email }] of members.entries()) {
    yield at < MOST_NAMED
      ? unsafe(
          `${email} has the role ${role} in organisation ${org_id} (${JSON.stringify(name)}). NARTHEX_ORG_ROLES no longer lists that role, so it gives no ability.`,
          `narthex org set-role ${org_id} ${shellWord(email)} ${roles.at(-1)}`,
        )
      : unsafe(
          `More than ${MOST_NAMED} members have a role that NARTHEX_ORG_ROLES no longer lists. The next is in organisation ${org_id}.`,
          `narthex org members ${org_id} --role ${shellWord(role)}`,
        );
  }
}

/** That happens when the setting gets another first role. */
async function* withoutHolder({ settings, store }: Context): AsyncGenerator<Finding> {
  const first = firstRole(settings) as string;
  const holders = store.scan.selectFrom("narthex_org_members").select("org_id").where("role", "=", first);
  const orgs = await store.scan
    .selectFrom("narthex_orgs")
    .select(["id", "name"])
    .where("deleted_at", "is", null)
    .where(({ not, exists, ref }) => not(exists(holders.where("org_id", "=", ref("narthex_orgs.id")))))
    .orderBy("id")
    .limit(MOST_NAMED + 1)
    .execute();
  for (const [at, { id, name }] of orgs.entries()) {
    yield at < MOST_NAMED
      ? unsafe(
          `Organisation ${id} (${JSON.stringify(name)}) has no member with the role ${first}, and no member can give that role. Give it to one with: narthex org set-role ${id} EMAIL ${first}`,
          `narthex org members ${id}`,
        )
      : unsafe(`More than ${MOST_NAMED} organisations have no member with the role ${first}.`, "narthex org list");
  }
}

export async function orgFindings(context: Context): Promise<Finding[]> {
  const findings: Finding[] = [];
  if (!hasOrgs(context.settings)) return findings;
  for (const find of [droppedRoles, withoutHolder]) for await (const finding of find(context)) findings.push(finding);
  return findings;
}
