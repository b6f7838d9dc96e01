import { type Expression, type SqlBool, sql } from "kysely";
import type { TokenRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { HOUR } from "../../platform/time.js";
import { type Actor, type AuditEvent, audit } from "../audit.js";
import type { Context } from "../context.js";
import { holdUser } from "../users/user.js";
import { confirmActor } from "./caller.js";
import { liveAt } from "./expiry.js";
import {
  HAS_CHILDREN,
  IS_JUNCTION,
  passChildrenOn,
  settleFamilies,
  withDescendants,
  withPredecessors,
} from "./family.js";
import { holdToken, lineOf, type Revocable } from "./find.js";
import { among, removeRows } from "./remove.js";

// Every function here gives the number of live tokens that it ended.

type Parts = Pick<Context, "settings" | "clock" | "store">;

interface Revocation {
  readonly actor: Actor;
  /** For the audit log. */
  readonly reason: string;
  /** Ends the token alone, as logout does. */
  readonly keepChildren?: boolean | undefined;
}

async function auditLive(
  context: Parts,
  tx: Db,
  which: Expression<SqlBool>,
  { actor, reason }: Revocation,
): Promise<number> {
  const live = await tx
    .selectFrom("tokens")
    .select(["id", "user_id", "name"])
    .where(which)
    .where(liveAt(context.settings, context.clock()))
    .execute();
  const events = live.map(
    ({ id, user_id, name }): AuditEvent => ({
      event: "token.revoked",
      userId: user_id,
      details: { token_id: id, name, reason },
    }),
  );
  await audit(context, tx, actor, events);
  return live.length;
}

async function deleteTokens(
  context: Parts,
  tx: Db,
  which: Expression<SqlBool>,
  revocation: Revocation,
): Promise<number> {
  const ended = await auditLive(context, tx, which, revocation);
  await removeRows(context, tx, which);
  return ended;
}

async function endAlone(context: Parts, tx: Db, ids: readonly number[], revocation: Revocation): Promise<number> {
  if (ids.length === 0) return 0;
  const ended = await auditLive(context, tx, among(ids), revocation);
  for (const member of ids) await passChildrenOn(tx, member);
  // Only a junction still has children. Its end is set as `endedAtOnce` sets it.
  const junctions = tx.updateTable("tokens").where(among(ids)).where(HAS_CHILDREN).where(IS_JUNCTION);
  await junctions.set({ expires_at: sql`created_at - ${HOUR}` }).execute();
  await removeRows(context, tx, sql`${among(ids)} and not (${IS_JUNCTION} and ${HAS_CHILDREN})`);
  return ended;
}

/** Ends a token whose user is locked. */
export async function endToken(context: Parts, tx: Db, token: Revocable, revocation: Revocation): Promise<number> {
  await settleFamilies(context, tx, token.user_id);
  if (revocation.keepChildren) return endAlone(context, tx, await withPredecessors(context, tx, token.id), revocation);
  const ids = await withDescendants(context, tx, token.id, lineOf(token));
  let ended = 0;
  while (ids.length > 0) ended += await deleteTokens(context, tx, among(ids.splice(0, 1000)), revocation);
  return ended;
}

/** Ends the grace time of the tokens before one whose user is locked. Their children live on. */
export async function endPredecessors(
  context: Parts,
  tx: Db,
  token: TokenRow,
  revocation: Revocation,
): Promise<number> {
  await settleFamilies(context, tx, token.user_id);
  const earlier = (await withPredecessors(context, tx, token.id)).filter((id) => id !== token.id);
  return endAlone(context, tx, earlier, revocation);
}

/** Only a token that the server made with `admin` survives above one that is spared. */
async function adminAncestor(tx: Db, token: TokenRow): Promise<number | null> {
  const { rows } = await sql<{ id: number }>`with recursive above (id, parent_id, is_admin) as (
      select id, parent_id, is_admin from tokens where id = ${token.parent_id}
      union all select t.id, t.parent_id, t.is_admin from above join tokens t on t.id = above.parent_id where above.is_admin = 0
    ) select id from above where is_admin = 1`.execute(tx);
  return rows[0]?.id ?? null;
}

/** Ends every token of a locked user that a password could have made. Those with `admin` stay. */
export async function endUserTokens(
  context: Parts,
  tx: Db,
  userId: number,
  revocation: Revocation,
  spared?: TokenRow,
): Promise<number> {
  // A rotated token goes with its successor, which a thief may have made.
  const sparedId = spared?.successor_id === null ? spared.id : 0;
  if (spared) {
    const parent_id = await adminAncestor(tx, spared);
    await tx.updateTable("tokens").set({ parent_id }).where("id", "=", sparedId).execute();
  }
  return deleteTokens(context, tx, sql`user_id = ${userId} and is_admin = 0 and id <> ${sparedId}`, revocation);
}

/** Revokes anybody's token. */
export function revokeToken(
  context: Parts,
  actor: Actor,
  id: number,
  { keepChildren, reason = "revoked" }: Partial<Omit<Revocation, "actor">> = {},
): Promise<number> {
  return context.store.write(async (tx) => {
    const token = await holdToken(tx, id);
    await confirmActor(context, tx, actor);
    return endToken(context, tx, token, { actor, reason, keepChildren });
  });
}

/** Revokes all of a user's tokens, those with `admin` too. */
export function revokeAllTokens(context: Parts, actor: Actor, userId: number): Promise<number> {
  return context.store.write(async (tx) => {
    await holdUser(tx, userId);
    return deleteTokens(context, tx, sql`user_id = ${userId}`, { actor, reason: "revoked" });
  });
}
