import { type Expression, type SqlBool, sql } from "kysely";
import type { TokenRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { WRITE_DELAY } from "../../platform/storage/usage.js";
import { MINUTE } from "../../platform/time.js";
import type { Context } from "../context.js";
import { endedBy, expiredBy, liveAt, NOT_MASS_REVOKED } from "./expiry.js";
import { findTokenRow, rotationsOf } from "./find.js";

// Tokens form trees through parent_id. The successor that the API gives a token is also its child.
// Whoever changes a tree holds its user's lock.

type Parts = Pick<Context, "settings" | "clock">;

export const HAS_CHILDREN = sql<boolean>`exists (select 1 from tokens child where child.parent_id = tokens.id)`;

/**
 * A token that the server rotated. Its children answer both to its ancestors and to its successor, which is nobody's
 * child. So it never passes them on, and its row stays for as long as it has any.
 */
export const IS_SERVER_ROTATED = sql<boolean>`(tokens.successor_id is not null and tokens.rotation_seed is null)`;

function isServerRotated(token: TokenRow): boolean {
  return token.successor_id !== null && token.rotation_seed === null;
}

/** Passes the children of a token that ends alone to its successor, if it has one, and else to its parent. */
export async function passChildrenOn(tx: Db, id: number): Promise<void> {
  const token = await findTokenRow(tx, id);
  if (!token || isServerRotated(token)) return;
  const children = tx.updateTable("tokens").where("parent_id", "=", id);
  if (token.successor_id !== null) {
    await children.set({ parent_id: token.parent_id }).where("id", "=", token.successor_id).execute();
  }
  // A successor that was forgotten for being idle may have gone first.
  const successor = token.successor_id === null ? undefined : await findTokenRow(tx, token.successor_id);
  await children.set({ parent_id: successor?.id ?? token.parent_id }).execute();
}

/** Tokens that have ended, and have yet to pass their children on. */
export function endedParents({ settings, clock }: Parts, db: Db) {
  const now = clock();
  return (
    db
      .selectFrom("tokens")
      .select(["id", "user_id"])
      // A token that only looks idle, because its last use is not written yet, must keep its children.
      .where(expiredBy(settings, now, now - WRITE_DELAY))
      // The children of these have ended with them.
      .where(NOT_MASS_REVOKED)
      .where(sql<boolean>`not ${IS_SERVER_ROTATED}`)
      .where(HAS_CHILDREN)
  );
}

/** Expiry writes nothing, so this catches up on it before anybody relies on a user's trees. */
export async function settleFamilies(context: Parts, tx: Db, userId: number): Promise<void> {
  // From the children up, because an account has few of those, however many logins it has.
  const parents = tx
    .selectFrom("tokens")
    .select("parent_id")
    .where("user_id", "=", userId)
    .where("parent_id", "is not", null);
  // Children may pass to a token that has ended too, hence the rounds.
  for (;;) {
    const ended = await endedParents(context, tx).where("id", "in", parents).orderBy("id").execute();
    if (ended.length === 0) return;
    for (const { id } of ended) await passChildrenOn(tx, id);
  }
}

/** The parent that lists show for the children of a token: it, or its live successor once its grace time is over. */
export async function shownParent(context: Parts, db: Db, id: number | null): Promise<number | null> {
  const live = liveAt(context.settings, context.clock());
  const replaced = db
    .selectFrom("tokens")
    .selectAll()
    .where(IS_SERVER_ROTATED)
    .where(endedBy(context.settings, context.clock()));
  const token = id === null ? undefined : await replaced.where("id", "=", id).executeTakeFirst();
  if (!token) return id;

  for (let original = token.successor_id; original !== null; ) {
    const members = rotationsOf(db, original).selectAll().orderBy("id").limit(1);
    const successor = await members.where(live).executeTakeFirst();
    if (successor) return successor.id;
    original = (await members.where(IS_SERVER_ROTATED).executeTakeFirst())?.successor_id ?? null;
  }
  return shownParent(context, db, token.parent_id);
}

/** With a margin for an instance whose clock is slow. */
function inGraceBefore(now: number): Expression<SqlBool> {
  return sql`(t.successor_id = ending.id and t.expires_at > ${now - MINUTE})`;
}

async function closure(tx: Db, ids: readonly number[], step: Expression<SqlBool>): Promise<number[]> {
  const columns = sql`t.id, coalesce(t.original_id, t.id)`;
  const { rows } = await sql<{ id: number }>`with recursive ending (id, original) as (
      select ${columns} from tokens t where t.id in (${sql.join(ids)})
      union select ${columns} from ending join tokens t on ${step}
    ) select id from ending order by id`.execute(tx);
  return rows.map((row) => row.id);
}

/** The ids of a token and of those before it that are in their grace time. Oldest first. */
export function withPredecessors({ clock }: Parts, tx: Db, id: number): Promise<number[]> {
  return closure(tx, [id], inGraceBefore(clock()));
}

/**
 * The ids of all that a revocation ends: a token, its rotations through the API, those before it that are in their
 * grace time, and the descendants of them all.
 */
export async function withDescendants({ clock }: Parts, tx: Db, id: number, original: number): Promise<number[]> {
  // A successor from the API belongs to it even past the grace time, because a thief may have asked for it.
  const newest = await rotationsOf(tx, original).select("id").orderBy("id", "desc").limit(1).executeTakeFirst();
  const step = sql<SqlBool>`${inGraceBefore(clock())} or t.successor_id = ending.original or t.parent_id = ending.id`;
  return closure(tx, [id, newest?.id ?? id], step);
}
