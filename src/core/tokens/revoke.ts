import { type Expression, type SqlBool, sql } from "kysely";
import type { TokenRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { HOUR } from "../../platform/time.js";
import { type Actor, type AuditEvent, audit } from "../audit.js";
import type { Context } from "../context.js";
import { cancelUnfinished } from "../unfinished.js";
import { holdUser } from "../users/user.js";
import { can, parseAbilities } from "./abilities.js";
import { confirmActor } from "./caller.js";
import type { DelegateKind } from "./delegation.js";
import { delegateKinds } from "./delegation.js";
import { liveAt } from "./expiry.js";
import {
  HAS_CHILDREN,
  IS_SERVER_ROTATED,
  passChildrenOn,
  settleFamilies,
  withDescendants,
  withPredecessors,
} from "./family.js";
import { holdToken, originalOf, type Revocable } from "./find.js";
import { among, removeRows } from "./remove.js";

// Every function here gives the number of live tokens that it ended.

type Parts = Pick<Context, "settings" | "clock" | "store">;

export interface Revocation {
  readonly actor: Actor;
  /** For the audit log. */
  readonly reason: string;
  /** Ends the token alone, as logout does. */
  readonly keepChildren?: boolean | undefined;
}

export function revokedEvent(
  { id, user_id, name }: Pick<TokenRow, "id" | "user_id" | "name">,
  reason: string,
): AuditEvent {
  return { event: "token.revoked", userId: user_id, details: { token_id: id, name, reason } };
}

async function auditLive(
  context: Parts,
  tx: Db,
  which: Expression<SqlBool>,
  { actor, reason }: Revocation,
): Promise<number> {
  const tokens = tx.selectFrom("tokens").select(["id", "user_id", "name"]).where(which);
  const live = await tokens.where(liveAt(context.settings, context.clock())).execute();
  await audit(
    context,
    tx,
    actor,
    live.map((token) => revokedEvent(token, reason)),
  );
  return live.length;
}

export async function deleteTokens(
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
  // Only a token that the server rotated still has children. Its end is set as `endedAtOnce` sets it.
  const staying = tx.updateTable("tokens").where(among(ids)).where(HAS_CHILDREN).where(IS_SERVER_ROTATED);
  await staying.set({ expires_at: sql`created_at - ${HOUR}` }).execute();
  await removeRows(context, tx, sql`${among(ids)} and not (${IS_SERVER_ROTATED} and ${HAS_CHILDREN})`);
  return ended;
}

/** Whether one of these tokens has `user`, and so could begin a change to the account. */
async function anyActsOnAccount({ settings }: Parts, tx: Db, ids: readonly number[]): Promise<boolean> {
  const lists = await tx.selectFrom("tokens").select("abilities").distinct().where(among(ids)).execute();
  return lists.some(({ abilities }) => can(settings, parseAbilities(abilities), "user"));
}

/** Ends a delegate whose user is locked, with all of its tokens. Gives the number of those that were live. */
export async function endDelegate(
  context: Parts,
  tx: Db,
  kind: DelegateKind,
  id: number,
  revocation: Revocation,
): Promise<number> {
  const ended = await deleteTokens(context, tx, sql`${sql.ref(`tokens.${kind.column}`)} = ${id}`, revocation);
  await kind.remove(context, tx, id, revocation);
  return ended;
}

/** Ends all delegates of some kinds that a locked user has. Gives the number of live tokens that ended. */
export async function endDelegates(
  context: Parts,
  tx: Db,
  kinds: readonly DelegateKind[],
  userId: number,
  revocation: Revocation,
): Promise<number> {
  let ended = 0;
  for (const kind of kinds) {
    for (const { id } of await kind.list(context, tx, userId))
      ended += await endDelegate(context, tx, kind, id, revocation);
  }
  return ended;
}

/** Revokes a token whose user is locked. It may be a thief's, so what it could have begun is cancelled too. */
export async function endToken(
  context: Parts & Pick<Context, "features">,
  tx: Db,
  token: Revocable,
  revocation: Revocation,
): Promise<number> {
  // A key's secret that is only in its grace time goes alone.
  const kind = token.successor_id === null && delegateKinds(context).find(({ column }) => token[column]);
  if (kind) return endDelegate(context, tx, kind, token[kind.column] as number, revocation);
  await settleFamilies(context, tx, token.user_id);
  const { keepChildren } = revocation;
  const ids = keepChildren
    ? await withPredecessors(context, tx, token.id)
    : await withDescendants(context, tx, token.id, originalOf(token));
  let [ended, couldAct] = [0, false];
  while (ids.length > 0) {
    const batch = ids.splice(0, 1000);
    couldAct ||= await anyActsOnAccount(context, tx, batch);
    ended += await (keepChildren
      ? endAlone(context, tx, batch, revocation)
      : deleteTokens(context, tx, among(batch), revocation));
  }
  if (couldAct) await cancelUnfinished(context, tx, await holdUser(tx, token.user_id));
  return ended;
}

/** Ends a token whose user is locked, at its own holder's wish. Its children live on, and so does what it began. */
export async function logOut(context: Parts, tx: Db, token: Revocable, actor: Actor): Promise<number> {
  await settleFamilies(context, tx, token.user_id);
  return endAlone(context, tx, await withPredecessors(context, tx, token.id), { actor, reason: "logout" });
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

/** Revokes anybody's token. */
export function revokeToken(
  context: Parts & Pick<Context, "features">,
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
