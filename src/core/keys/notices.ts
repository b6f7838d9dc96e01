import { sql } from "kysely";
import { queueMail } from "../../platform/mail/queue.js";
import type { KeyNotice, KeyNoticeParams, MailedKey } from "../../platform/mail/templates/keys.js";
import type { Filled } from "../../platform/mail/templates.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import type { Context } from "../context.js";
import { endOf } from "../tokens/expiry.js";
import type { StoredKey } from "./stored.js";

/** Of the keys in one mail, and of those who get it. */
const MOST = 100;

type Parts = Pick<Context, "settings" | "clock">;
type Recipient = Pick<UserRow, "id" | "email"> & { readonly org?: string };

/** A personal key's user, or the members who manage an organisation's keys. Nobody reads a service's mail. */
async function recipientsOf({ settings }: Parts, tx: Db, { user_id, token }: StoredKey): Promise<Recipient[]> {
  if (token.org_id === null) {
    const user = tx.selectFrom("users").select(["id", "email"]).where("id", "=", user_id);
    return user.where("is_service", "is", null).execute();
  }
  const roles = [...settings.roles].flatMap(([role, abilities]) => (abilities.includes("org:keys") ? role : []));
  if (roles.length === 0) return [];
  // In the order of their ids, so that two transactions that mail the same people cannot deadlock.
  const { rows } = await sql<Recipient>`select u.id, u.email, o.name as org
    from narthex_org_members m join users u on u.id = m.user_id join narthex_orgs o on o.id = m.org_id
    where m.org_id = ${token.org_id} and m.role in (${sql.join(roles)}) and u.banned_at is null
    order by m.user_id limit ${MOST}`.execute(tx);
  return rows;
}

/** Joins the same notice if that is still waiting for its minute, so that nobody can pile them up. */
export async function queueKeyNotice(context: Parts, tx: Db, kind: KeyNotice, key: StoredKey): Promise<void> {
  const end = endOf(context.settings, key.token.created_at, key.token.expires_at);
  for (const { id, email, org } of await recipientsOf(context, tx, key)) {
    const waiting = await tx
      .deleteFrom("mail_queue")
      .where((mail) => mail.and({ user_id: id, kind, address: email, attempts: 0 }))
      .returning("params")
      .execute();
    const earlier = waiting.flatMap(({ params }) => (JSON.parse(params as string) as KeyNoticeParams).keys);
    const added: MailedKey = { id: key.id, made: key.created_at, end, ...(org !== undefined && { org }) };
    const keys = [...earlier.filter((each) => each.id !== key.id), added].slice(-MOST);
    const notice: Filled<KeyNotice> = { kind, params: { keys } };
    await queueMail(context, tx, { ...notice, to: email, userId: id });
  }
}
