import { queueMail } from "../../platform/mail/queue.js";
import type { Filled, MailedWay, NoticeKind, NoticeParams } from "../../platform/mail/templates.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import type { Context } from "../context.js";

const MOST_LISTED = 100;

/** Replaces the same notice if it is still waiting for its minute, so a user cannot pile them up. Its list is kept. */
export async function queueNotice(
  context: Pick<Context, "clock">,
  tx: Db,
  user: UserRow,
  kind: NoticeKind,
  listed: readonly MailedWay[] = [],
): Promise<void> {
  const replaced = await tx
    .deleteFrom("mail_queue")
    .where((mail) => mail.and({ user_id: user.id, kind, address: user.email, attempts: 0 }))
    .returning("params")
    .execute();
  const earlier = replaced.flatMap(({ params }) => (JSON.parse(params ?? "{}") as NoticeParams).ways ?? []);
  const ways = [...earlier, ...listed].slice(-MOST_LISTED);
  const notice: Filled<NoticeKind> = { kind, params: ways.length > 0 ? { ways } : {} };
  await queueMail(context, tx, { ...notice, to: user.email, userId: user.id });
}
