import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import type { Expression, SqlBool } from "kysely";
import { sql } from "kysely";
import { countRows } from "../../platform/storage/page.js";
import type { TokenRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { SECOND } from "../../platform/time.js";
import type { Actor } from "../audit.js";
import { audit } from "../audit.js";
import type { Context } from "../context.js";
import { cancelUnfinished } from "../unfinished.js";
import { holdUser, lockUser } from "../users/user.js";
import { delegateKinds } from "./delegation.js";
import { expiredBy, liveAt } from "./expiry.js";
import { hasMoreRowsThan } from "./find.js";
import { among, removeRows } from "./remove.js";
import type { Revocation } from "./revoke.js";
import { deleteTokens, endDelegates, revokedEvent } from "./revoke.js";

// Ending all of a user's tokens. Nothing bounds an account's logins, so beyond one batch of rows a single row of
// `narthex_mass_revocations` ends them at once, and their own rows go later.

const BATCH = 250;

type Parts = Pick<Context, "settings" | "clock" | "store">;

export interface Scope {
  /** Without it, tokens with `admin` stay: no password could have made them. */
  readonly withAdmin?: boolean;
  /** The caller's. */
  readonly spared?: TokenRow | undefined;
}

/** Only a token that the server made with `admin` survives above one that is spared. */
async function adminAncestor(tx: Db, token: TokenRow): Promise<number | null> {
  const { rows } = await sql<{ id: number }>`with recursive above (id, parent_id, is_admin) as (
      select id, parent_id, is_admin from tokens where id = ${token.parent_id}
      union all select t.id, t.parent_id, t.is_admin from above join tokens t on t.id = above.parent_id where above.is_admin = 0
    ) select id from above where is_admin = 1`.execute(tx);
  return rows[0]?.id ?? null;
}

/** Whether a user has more rows than one transaction should delete. */
export function hasManyTokens(tx: Db, userId: number): Promise<boolean> {
  return hasMoreRowsThan(tx, userId, BATCH);
}

/** Ends a locked user's tokens in constant time. */
export async function massRevoke(
  { clock }: Parts,
  tx: Db,
  userId: number,
  revocation: Revocation,
  { withAdmin, spared }: Scope,
): Promise<void> {
  await tx
    .insertInto("narthex_mass_revocations")
    .values({
      user_id: userId,
      through_id: sql`(select max(id) from tokens where user_id = ${userId})`,
      spared_id: spared?.id ?? 0,
      with_admin: withAdmin ? 1 : 0,
      audit: JSON.stringify(revocation),
      created_at: clock(),
    })
    .execute();
}

/** Ends a locked user's tokens, but not those of keys and apps. Gives the number that were live, or undefined if there were too many to count here. */
export async function endUserTokens(
  context: Parts,
  tx: Db,
  userId: number,
  revocation: Revocation,
  scope: Scope = {},
): Promise<number | undefined> {
  // A rotated token goes with its successor, which a thief may have made.
  const spared = scope.spared?.successor_id === null ? scope.spared : undefined;
  if (spared) {
    await tx
      .updateTable("tokens")
      .set({ parent_id: await adminAncestor(tx, spared) })
      .where("id", "=", spared.id)
      .execute();
  }
  if (!(await hasManyTokens(tx, userId)))
    return deleteTokens(context, tx, within(userId, scope.withAdmin, spared?.id), revocation);
  await massRevoke(context, tx, userId, revocation, { ...scope, spared });
  return undefined;
}

function within(userId: number, withAdmin = false, sparedId = 0): Expression<SqlBool> {
  return sql`tokens.user_id = ${userId} and tokens.is_admin <= ${Number(withAdmin)} and tokens.id <> ${sparedId}
    and tokens.key_id is null and tokens.connection_id is null`;
}

/** For a caller who must tell how many ended. `end` runs the transaction around `endUserTokens`. */
export async function countingEnded(
  { settings, clock, store }: Parts,
  userId: number,
  { withAdmin, sparedId }: { withAdmin?: boolean; sparedId?: number },
  end: () => Promise<[ofDelegates: number, others: number | undefined]>,
): Promise<number> {
  const live = store.scan
    .selectFrom("tokens")
    .where(within(userId, withAdmin, sparedId))
    .where(liveAt(settings, clock()));
  // A revocation must neither fail nor wait long for want of a count.
  const count = (): Promise<number> =>
    Promise.race([countRows(live).catch(() => BATCH), sleep(2 * SECOND, BATCH, { ref: false })]);
  const counted = (await hasManyTokens(store.read, userId)) ? await count() : BATCH;
  const [ofDelegates, others = counted] = await end();
  return ofDelegates + others;
}

/** Revokes all of a user's tokens, those with `admin` too, and their keys and apps. */
export function revokeAllTokens(context: Context, actor: Actor, userId: number): Promise<number> {
  return countingEnded(context, userId, { withAdmin: true }, () =>
    context.store.write(async (tx) => {
      await cancelUnfinished(context, tx, await holdUser(tx, userId));
      const revocation = { actor, reason: "revoked" };
      return [
        await endDelegates(context, tx, delegateKinds(context), userId, revocation),
        await endUserTokens(context, tx, userId, revocation, { withAdmin: true }),
      ];
    }),
  );
}

/** Deletes one batch of what a user's oldest mass revocation has ended. Gives false if they have none. */
async function clearBatch(context: Parts, tx: Db, userId: number): Promise<boolean> {
  await lockUser(tx, userId);
  const mass = await tx
    .selectFrom("narthex_mass_revocations")
    .selectAll()
    .where("user_id", "=", userId)
    .orderBy("id")
    .limit(1)
    .executeTakeFirst();
  if (!mass) return false;
  const rows = await tx
    .selectFrom("tokens")
    .select(["id", "user_id", "name", expiredBy(context.settings, mass.created_at).as("expired")])
    .where(within(userId, mass.with_admin === 1, mass.spared_id))
    .where("id", "<=", mass.through_id)
    .orderBy("id")
    .limit(BATCH)
    .execute();

  const { actor, reason } = JSON.parse(mass.audit) as Revocation;
  const events = rows.filter(({ expired }) => !expired).map((token) => revokedEvent(token, reason));
  await audit({ clock: () => mass.created_at }, tx, actor, events);
  if (rows.length > 0) await removeRows(context, tx, among(rows.map(({ id }) => id)));
  if (rows.length < BATCH) await tx.deleteFrom("narthex_mass_revocations").where("id", "=", mass.id).execute();
  return true;
}

export async function clearMassRevokedOf(context: Parts, userId: number, stopped?: AbortSignal): Promise<void> {
  while (!stopped?.aborted && (await context.store.write((tx) => clearBatch(context, tx, userId)))) await nextTurn();
}

/** Deletes the rows of all tokens that mass revocations have ended. */
export async function clearMassRevoked(context: Parts, stopped?: AbortSignal): Promise<void> {
  const users = await context.store.read.selectFrom("narthex_mass_revocations").select("user_id").distinct().execute();
  for (const { user_id } of users) await clearMassRevokedOf(context, user_id, stopped);
}
