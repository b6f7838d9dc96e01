import type { Context } from "../../core/context.js";
import type { KeyHolder } from "../../core/keys/holder.js";
import { hasExpired, keysOf, type StoredKey } from "../../core/keys/stored.js";
import { findOrg, holdOrg, holdOrgAccount } from "../../core/orgs/hold.js";
import { roleHas } from "../../core/orgs/roles.js";
import { parseAbilities } from "../../core/tokens/abilities.js";
import { queueMail } from "../../platform/mail/queue.js";
import type { OrgKeysNotice } from "../../platform/mail/templates/orgs.js";
import type { Filled } from "../../platform/mail/templates.js";
import { emailKey } from "../../platform/shapes/email.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { judge, requireMember } from "./access.js";
import type { Loss } from "./loss.js";

// An organisation's keys outlive their maker, who has seen their secrets. So its members are told when to rotate them.

const MOST_RECIPIENTS = 100;
/** No account has this id. */
const NO_ACCOUNT = 0;

export function keyHolderOf(context: Context, orgId: number): KeyHolder {
  return {
    async find(caller) {
      const { role } = await requireMember(context, caller, orgId, "org:keys");
      return { accountId: (await findOrg(context.store.read, orgId))?.account_id ?? NO_ACCOUNT, orgId, role };
    },
    async hold(tx, giver) {
      // The caller's own lock keeps their role as it is. Judged first, a stranger never takes the organisation's.
      const { role } = await judge(context, tx, giver, orgId, "org:keys");
      return { accountId: await holdOrgAccount(context, tx, await holdOrg(tx, orgId)), orgId, role };
    },
  };
}

/** The emails of the members who manage the keys, by the order of their roles. */
async function keyManagers({ settings }: Context, tx: Db, orgId: number): Promise<string[]> {
  const found: string[] = [];
  for (const role of settings.roles.keys()) {
    if (!roleHas(settings, role, "org:keys")) continue;
    const holders = tx
      .selectFrom("narthex_org_members")
      .innerJoin("users", "users.id", "narthex_org_members.user_id")
      .select("email")
      .where("org_id", "=", orgId)
      .where("role", "=", role)
      .where("banned_at", "is", null);
    for (const { email } of await holders.limit(MOST_RECIPIENTS - found.length).execute()) found.push(email);
  }
  return found;
}

async function report(
  context: Context,
  tx: Db,
  kind: OrgKeysNotice,
  { orgId, userId }: { orgId: number; userId: number },
  concerns: (key: StoredKey) => boolean,
): Promise<void> {
  const org = await findOrg(tx, orgId);
  if (!org?.account_id) return;
  const keys = (await keysOf(tx, org.account_id))
    .filter((key) => key.made_by === userId && !hasExpired(context, key) && concerns(key))
    .map(({ id, created_at }) => ({ id, made: created_at }));
  const managers = keys.length > 0 ? await keyManagers(context, tx, orgId) : [];
  if (managers.length === 0) return;
  const { email } = await tx.selectFrom("users").select("email").where("id", "=", userId).executeTakeFirstOrThrow();
  const notice: Filled<OrgKeysNotice> = { kind, params: { org: org.name, email, keys } };

  const waiting = tx.selectFrom("mail_queue").select("address").where("kind", "=", kind);
  const told = await waiting
    .where("address_key", "in", managers.map(emailKey))
    .where("params", "=", JSON.stringify(notice.params))
    .execute();
  for (const to of managers.filter((each) => !told.some(({ address }) => address === each))) {
    // Without its user, whose foreign key would make two recoveries wait for each other.
    await queueMail(context, tx, { ...notice, to, userId: null });
  }
}

/** Reports the keys that a member could have made before, and could not make now. */
export function reportKeysAfterLoss(context: Context, tx: Db, { org, userId, before, now }: Loss): Promise<void> {
  const { settings } = context;
  const couldMake = (role: string | null, { token }: StoredKey): boolean =>
    ["org:keys", ...parseAbilities(token.abilities).filter((each) => settings.orgAbilities.includes(each))].every(
      (ability) => roleHas(settings, role, ability),
    );
  // Whoever leaves is reported in any case: their role may have lost the right by a change of the settings.
  const concerns = (key: StoredKey): boolean => now === null || (couldMake(before, key) && !couldMake(now, key));
  return report(context, tx, "org-keys-left", { orgId: org.id, userId }, concerns);
}

/** Reports all that a user has made, in any organisation: they are banned, or a thief may have had their account. */
export async function reportKeysOf(
  context: Context,
  tx: Db,
  { id: userId }: UserRow,
  kind: OrgKeysNotice,
): Promise<void> {
  const made = tx.selectFrom("narthex_api_keys").select("org_id").distinct().where("made_by", "=", userId);
  for (const { org_id: orgId } of await made.execute()) {
    if (orgId !== null) await report(context, tx, kind, { orgId, userId }, () => true);
  }
}
