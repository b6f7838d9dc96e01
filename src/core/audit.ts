import type { Insertable, Selectable } from "kysely";
import { sql } from "kysely";
import * as shape from "../platform/shapes/shape.js";
import { RECEIVER_NAMES } from "../platform/storage/event-tables.js";
import { type Page, type PageRequest, readPage } from "../platform/storage/page.js";
import { deleteInBatches } from "../platform/storage/prune.js";
import { compiledOnce } from "../platform/storage/queries.js";
import type { Schema } from "../platform/storage/schema.js";
import type { Db } from "../platform/storage/store.js";
import { formatTime } from "../platform/time.js";
import type { Context } from "./context.js";

export const ACTOR_TYPES = ["anonymous", "user", "token", "cli", "library", "console"] as const;

/** Who acts, and from where. A `user` has shown a password or a mailed link, and a `token` has shown a token. */
export interface Actor {
  readonly type: (typeof ACTOR_TYPES)[number];
  readonly userId?: number;
  readonly tokenId?: number;
  readonly address?: string;
}

export interface AuditEvent {
  /** Noun, then what happened to it: `token.revoked`. */
  readonly event: `${string}.${string}`;
  /** The account that the event concerns. */
  readonly userId: number | null;
  /** Never a secret. */
  readonly details?: Record<string, unknown>;
}

export interface Audited {
  readonly id: number;
  readonly event: string;
}

const collectors = new WeakMap<Db, Audited[]>();

/** Runs the work of a transaction, and also gives the entries that it has written. */
export async function collectAudited<T>(
  tx: Db,
  work: (tx: Db) => Promise<T>,
): Promise<{ result: T; audited: Audited[] }> {
  const audited: Audited[] = [];
  collectors.set(tx, audited);
  try {
    return { result: await work(tx), audited };
  } finally {
    collectors.delete(tx);
  }
}

const insertOne = compiledOnce((tx, row: Insertable<Schema["audit_log"]>) => tx.insertInto("audit_log").values(row));

/** Takes the transaction of the change, so that neither exists without the other. */
export async function audit(
  { clock }: Pick<Context, "clock">,
  tx: Db,
  actor: Actor,
  events: AuditEvent | AuditEvent[],
): Promise<void> {
  const rows = [events].flat().map(({ event, userId, details = {} }) => ({
    event,
    user_id: userId,
    actor_type: actor.type,
    actor_user_id: actor.userId ?? null,
    actor_token_id: actor.tokenId ?? null,
    address: actor.address ?? null,
    details: JSON.stringify(details),
    created_at: clock(),
  }));
  const collector = collectors.get(tx);
  if (rows.length === 1 && !collector) await insertOne(tx, rows.pop() as (typeof rows)[0]);
  while (rows.length > 0) {
    const insert = tx.insertInto("audit_log").values(rows.splice(0, 500));
    if (collector) collector.push(...(await insert.returning(["id", "event"]).execute()));
    else await insert.execute();
  }
}

export const auditEntryShape = shape.named(
  "AuditEntry",
  shape.object({
    id: shape.integer,
    event: shape.string,
    user_id: shape.nullable(shape.integer),
    actor: shape.object({
      type: shape.oneOf(...ACTOR_TYPES),
      user_id: shape.nullable(shape.integer),
      token_id: shape.nullable(shape.integer),
    }),
    address: shape.nullable(shape.string),
    created_at: shape.time,
    details: shape.anyObject,
  }),
);

export type AuditEntry = shape.TypeOf<typeof auditEntryShape>;

export function presentAuditEntry(row: Selectable<Schema["audit_log"]>): AuditEntry {
  return {
    id: row.id,
    event: row.event,
    user_id: row.user_id,
    actor: { type: row.actor_type as Actor["type"], user_id: row.actor_user_id, token_id: row.actor_token_id },
    address: row.address,
    created_at: formatTime(row.created_at),
    details: JSON.parse(row.details),
  };
}

export function listAudit(
  { store }: Pick<Context, "store">,
  { userId, event }: { userId?: number | undefined; event?: string | undefined },
  page: PageRequest,
): Promise<Page<AuditEntry>> {
  const entries = store.scan.selectFrom("audit_log");
  let matching = entries;
  if (userId !== undefined) matching = matching.where("user_id", "=", userId);
  if (event) matching = matching.where("event", "=", event);
  return readPage({ table: "audit_log", matching, rows: entries.selectAll(), present: presentAuditEntry }, page);
}

/** Deletes entries older than the retention. Those that are undelivered or set aside stay. */
export function pruneAudit(
  { store, clock, settings }: Pick<Context, "store" | "clock" | "settings">,
  stopped: AbortSignal,
): Promise<void> {
  const queued = sql`select 1 from event_queue where receiver in (${sql.join(RECEIVER_NAMES)}) and event_id = audit_log.id`;
  return deleteInBatches(
    store,
    "audit_log",
    "id",
    sql`created_at < ${clock() - settings.auditRetention} and not exists (${queued})`,
    stopped,
  );
}
