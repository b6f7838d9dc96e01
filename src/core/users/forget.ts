import { setImmediate as nextTurn } from "node:timers/promises";
import { type SqlBool, sql } from "kysely";
import { RECEIVER_NAMES } from "../../platform/storage/event-tables.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import type { Context } from "../context.js";
import { isOwnAddress } from "./export.js";

// With FORGET_DELETED_USERS, a deleted user's names, emails and addresses leave the audit log. The entries stay.
// The entry of the deletion is marked last, so that pruning finds and finishes whatever was left undone.

const BATCH = 500;
/** How many ids one query looks through, where no index finds the entries. */
const WINDOW = 100_000;
const MOST_EMAILS = 20;
const DONE = '"forgotten":true';

/** The details whose words no user chose. All other text goes, so that a new detail cannot be overlooked. */
const IMPERSONAL = new Set([
  ...["abilities", "before", "client_id", "expires_at", "external_id", "language", "method", "provider", "reason"],
  ...["resource", "role", "previous_role"],
]);

type Details = Record<string, unknown>;

interface Entry {
  readonly id: number;
  readonly address: string | null;
  readonly details: string;
}

function withoutWords(details: Details, isPersonal: (name: string, value: unknown) => boolean): string {
  const cleared = Object.entries(details).map(([name, value]) => [name, isPersonal(name, value) ? null : value]);
  return JSON.stringify(Object.fromEntries(cleared));
}

function isChosenText(name: string, value: unknown): boolean {
  return !IMPERSONAL.has(name) && typeof value !== "number" && typeof value !== "boolean";
}

function entries(db: Db) {
  const awaited = sql`select 1 from event_queue
    where receiver in (${sql.join(RECEIVER_NAMES)}) and event_id = audit_log.id and ordering_key is not null`;
  return db
    .selectFrom("audit_log")
    .select(["id", "user_id", "actor_type", "actor_user_id", "address", "details"])
    .select(sql<number>`case when exists (${awaited}) then 1 else 0 end`.as("awaited"))
    .orderBy("id")
    .limit(BATCH);
}

async function rewrite({ store }: Context, changed: readonly Entry[]): Promise<void> {
  if (changed.length === 0) return;
  const by = (column: "address" | "details") =>
    sql<string>`case id ${sql.join(
      changed.map((entry) => sql`when ${sql.lit(entry.id)} then cast(${entry[column]} as text)`),
      sql` `,
    )} end`;
  const ids = changed.map(({ id }) => id);
  await store.write((tx) =>
    tx
      .updateTable("audit_log")
      .set({ address: by("address"), details: by("details") })
      .where("id", "in", ids)
      .execute(),
  );
}

/** Those that the account's own entries name. Read them before those are cleared. */
async function earlierEmails(db: Db, userId: number): Promise<string[]> {
  const rows = await db
    .selectFrom("audit_log")
    .select("details")
    .where("user_id", "=", userId)
    .where("event", "in", ["invitation.accepted", "email.changed"])
    .orderBy("id")
    .limit(MOST_EMAILS)
    .execute();
  const named = rows
    .map(({ details }) => JSON.parse(details) as Details)
    .flatMap(({ email, from, to }) => [email, from, to]);
  return named.filter((value) => typeof value === "string");
}

/**
 * Clears what the entries up to a deletion say of its user. An event that a receiver is still to get keeps its details
 * for a later pruning, because the receiver's code counts on them. `known` are the emails that the account had last.
 */
async function forget(
  context: Context,
  userId: number,
  deletionId: number,
  known: readonly string[],
  stopped?: AbortSignal,
): Promise<void> {
  const { scan } = context.store;
  const emails = [...new Set([...known, ...(await earlierEmails(scan, userId))].map((email) => email.toLowerCase()))];
  const isEmail = (_: string, value: unknown): boolean =>
    typeof value === "string" && emails.includes(value.toLowerCase());
  let isDone = true;

  async function clear(query: ReturnType<typeof entries>, after: number): Promise<void> {
    for (let rows = BATCH; rows === BATCH && !stopped?.aborted; await nextTurn()) {
      const batch = await query.where("id", ">", after).execute();
      const changed = batch.flatMap((row) => {
        const isAbout = row.user_id === userId;
        const details = withoutWords(JSON.parse(row.details), isAbout ? isChosenText : isEmail);
        const isTheirs = isAbout
          ? isOwnAddress(userId, row.actor_type, row.actor_user_id)
          : row.actor_user_id === userId;
        const waits = isAbout && row.awaited === 1 && details !== row.details;
        if (waits) isDone = false;
        const next = { id: row.id, address: isTheirs ? null : row.address, details: waits ? row.details : details };
        return next.address === row.address && next.details === row.details ? [] : [next];
      });
      await rewrite(context, changed);
      [rows, after] = [batch.length, batch.at(-1)?.id ?? after];
    }
  }

  await clear(entries(scan).where("user_id", "=", userId), 0);
  // What they did to others has their address, and an invitation to them has their email.
  const mentions = emails.map((email) => sql`lower(details) like ${`%${email.replace(/[^ -~]|["\\]/gu, "_")}%`}`);
  const concerns = sql<SqlBool>`(${sql.join([sql`actor_user_id = ${userId}`, ...mentions], sql` or `)})`;
  const elsewhere = entries(scan).where(sql<SqlBool>`coalesce(user_id, 0) <> ${userId}`).where(concerns);
  const oldest = await scan.selectFrom("audit_log").select("id").orderBy("id").limit(1).executeTakeFirst();
  for (let from = (oldest?.id ?? 1) - 1; from < deletionId && !stopped?.aborted; from += WINDOW) {
    await clear(elsewhere.where("id", "<=", Math.min(from + WINDOW, deletionId)), from);
  }

  if (!isDone || stopped?.aborted) return;
  const deletion = await entries(scan).where("id", "=", deletionId).executeTakeFirst();
  if (!deletion) return;
  await rewrite(context, [
    { ...deletion, details: JSON.stringify({ ...JSON.parse(deletion.details), forgotten: true }) },
  ]);
}

function unforgotten(db: Db) {
  return db
    .selectFrom("audit_log")
    .select(["id", "user_id"])
    .where("event", "=", "user.deleted")
    .where("details", "not like", `%${DONE}%`)
    .orderBy("id");
}

/** For a user whose deletion has just been committed. It never rejects: pruning finishes what fails here. */
export async function forgetUser(context: Context, { id, email, pending_email }: UserRow): Promise<void> {
  if (!context.settings.forgetDeletedUsers) return;
  try {
    const deletion = await unforgotten(context.store.scan).where("user_id", "=", id).executeTakeFirst();
    if (deletion) await forget(context, id, deletion.id, pending_email === null ? [email] : [email, pending_email]);
  } catch (error) {
    context.log.warn(
      { error },
      `User ${id} is deleted, and the next pruning will clear their entries in the audit log`,
    );
  }
}

/** Also reaches those who were deleted before the setting was on, or by a process that lacks it. */
export async function forgetDeletedUsers(context: Context, stopped: AbortSignal): Promise<void> {
  if (!context.settings.forgetDeletedUsers) return;
  for (let after = 0; !stopped.aborted; ) {
    const deletion = await unforgotten(context.store.scan).where("id", ">", after).limit(1).executeTakeFirst();
    if (!deletion) return;
    if (deletion.user_id !== null) await forget(context, deletion.user_id, deletion.id, [], stopped);
    after = deletion.id;
  }
}
