import { type Expression, type SqlBool, sql } from "kysely";
import type { Db } from "../../platform/storage/store.js";
import { MINUTE } from "../../platform/time.js";
import type { Context } from "../context.js";
import { ownEndBy } from "./expiry.js";
import { HAS_CHILDREN, IS_SERVER_ROTATED, settleFamilies } from "./family.js";
import { originalOf } from "./find.js";

/** More than any app that behaves leaves behind in the day until they are pruned. */
export const MOST_ENDED_ROWS = 100;
const ROWS_AT_ONCE = 500;

type Parts = Pick<Context, "settings" | "clock">;

/** Every row of `tokens` is deleted here, so that no rotation is forgotten with it. Gives their number. */
export async function removeRows({ clock }: Parts, tx: Db, which: Expression<SqlBool>): Promise<number> {
  const rotatedAt = sql`coalesce((select created_at from tokens next where next.id = tokens.successor_id), ${clock()})`;
  await sql`insert into retired_tokens (token_id, user_id, original_id, successor_id, rotated_at)
    select id, user_id, coalesce(original_id, id), successor_id, ${rotatedAt} from tokens
    where rotation_seed is not null and ${which}`.execute(tx);

  const replaced = tx.selectFrom("tokens").selectAll().where(which).where(IS_SERVER_ROTATED).orderBy("id");
  for (const token of await replaced.execute()) {
    const earlier = tx.updateTable("tokens").where("successor_id", "=", originalOf(token));
    await earlier.set({ successor_id: token.successor_id }).execute();
  }
  return Number((await tx.deleteFrom("tokens").where(which).executeTakeFirst()).numDeletedRows);
}

export function among(ids: readonly number[]): Expression<SqlBool> {
  return sql`tokens.id in (${sql.join(ids)})`;
}

/** The tokens that have ended as `ended` says, less those that the server rotated and that still have children. */
export function removable(db: Db, ended: Expression<SqlBool>) {
  return db.selectFrom("tokens").where(ended).where(sql<boolean>`not (${IS_SERVER_ROTATED} and ${HAS_CHILDREN})`);
}

/** Removes some of a locked user's ended tokens, if there are more than `spared`. Gives their number. */
export async function removeEnded(
  context: Parts,
  tx: Db,
  userId: number,
  ended: Expression<SqlBool>,
  spared = 0,
): Promise<number> {
  const oldest = removable(tx, ended)
    .select(["id", HAS_CHILDREN.as("isParent")])
    .where("user_id", "=", userId)
    .orderBy("id")
    .limit(ROWS_AT_ONCE);
  let rows = await oldest.execute();
  if (rows.length <= spared) return 0;
  // Settling reads all of the user's rows, so a long backlog of childless ones goes without it.
  if (rows.length < ROWS_AT_ONCE || rows.some((row) => row.isParent)) {
    await settleFamilies(context, tx, userId);
    // Again, because a token that must stay for its children may have been passed children.
    rows = await oldest.execute();
  }
  const ids = rows.map((row) => row.id);
  return ids.length === 0 ? 0 : removeRows(context, tx, among(ids));
}

/** Called wherever a token makes another, so that no thief can pile up rows until the user's requests time out. */
export async function clearBacklog(context: Parts, tx: Db, userId: number): Promise<void> {
  const ended = ownEndBy(context.clock() - MINUTE);
  // An index answers this, however many logins the account has.
  const beyond = tx
    .selectFrom("tokens")
    .select("id")
    .where("user_id", "=", userId)
    .where(ended)
    .limit(1)
    .offset(MOST_ENDED_ROWS);
  if (await beyond.executeTakeFirst()) await removeEnded(context, tx, userId, ended, MOST_ENDED_ROWS);
}
