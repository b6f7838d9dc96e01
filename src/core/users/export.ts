import { Readable } from "node:stream";
import { notFound } from "../../platform/errors.js";
import { eachBatch, type Page, type PageRequest } from "../../platform/storage/page.js";
import { formatTime } from "../../platform/time.js";
import { type Actor, type AuditEntry, audit, listAudit } from "../audit.js";
import type { Context } from "../context.js";
import { listWaysIn } from "../logins/ways-in.js";
import { parseAbilities } from "../tokens/abilities.js";
import { eachToken } from "../tokens/list.js";
import { holdPerson, presentUser } from "./user.js";

// All that Narthex holds about a user, without secrets. Each feature adds its part with `exportOf`.

/** A member that is an async iterable is a list of any length, which is read only while it is written out. */
export type Export = Record<string, unknown>;

const CHUNK = 64 * 1024;

function isLongList(value: unknown): value is AsyncIterable<unknown> {
  return Symbol.asyncIterator in Object(value);
}

/** A list that nothing bounds, as a member of an export. */
export async function* longList<T>(read: (request: PageRequest) => Promise<Page<T>>): AsyncGenerator<T> {
  for await (const batch of eachBatch(read)) yield* batch;
}

/** Whether an entry's address is that of the account's user, or of somebody who tried to be, and not an admin's. */
export function isOwnAddress(userId: number, actorType: string, actorUserId: number | null): boolean {
  return actorUserId === userId || actorType === "anonymous";
}

async function* historyOf(context: Context, userId: number): AsyncGenerator<AuditEntry> {
  for await (const entry of longList((page) => listAudit(context, { userId }, page))) {
    yield isOwnAddress(userId, entry.actor.type, entry.actor.user_id) ? entry : { ...entry, address: null };
  }
}

async function gather(context: Context, userId: number): Promise<Export> {
  const { read } = context.store;
  const user = await read.selectFrom("users").selectAll().where("id", "=", userId).executeTakeFirst();
  if (!user) throw notFound("User");
  // Without the text, which may hold a secret.
  const mails = await read
    .selectFrom("mail_queue")
    .select(["kind", "address", "created_at"])
    .where("user_id", "=", userId)
    .orderBy("id", "desc")
    .limit(1000)
    .execute();
  const parts: Export = {
    exported_at: formatTime(context.clock()),
    user: {
      ...presentUser(user),
      email_verified_at: formatTime(user.email_verified_at),
      pending_email: user.pending_email,
      language: user.language,
      has_password: user.password_hash !== null,
      recovered_at: formatTime(user.recovered_at),
      last_address: user.last_address,
      granted_abilities: parseAbilities(user.granted_abilities),
      banned_at: formatTime(user.banned_at),
      created_at: formatTime(user.created_at),
      updated_at: formatTime(user.updated_at),
    },
    ...(await listWaysIn(context, userId)),
    waiting_mail: mails.map(({ kind, address, created_at }) => ({
      kind,
      to: address,
      created_at: formatTime(created_at),
    })),
  };
  for (const feature of context.features) Object.assign(parts, await feature.exportOf?.(context, userId));
  return { ...parts, tokens: eachToken(context, { userId }), audit_log: historyOf(context, userId) };
}

/** For the owner. The audit log records it. */
export async function openExport(context: Context, actor: Actor, userId: number): Promise<Export> {
  await context.store.write(async (tx) => {
    await holdPerson(tx, userId);
    await audit(context, tx, actor, { event: "data.exported", userId });
  });
  return gather(context, userId);
}

/** Reads all of an export into memory. */
export async function wholeExport(parts: Export): Promise<Export> {
  const whole = { ...parts };
  for (const [name, value] of Object.entries(parts)) {
    if (!isLongList(value)) continue;
    const items: unknown[] = [];
    for await (const item of value) items.push(item);
    whole[name] = items;
  }
  return whole;
}

/** An export as JSON, a line at a time, with a line for each item of a long list. */
export async function* exportLines(parts: Export): AsyncGenerator<string> {
  const members = Object.entries(parts).filter(([, value]) => value !== undefined);
  yield "{";
  for (const [at, [name, value]] of members.entries()) {
    const [start, comma] = [`  ${JSON.stringify(name)}: `, at < members.length - 1 ? "," : ""];
    if (!isLongList(value)) {
      yield `${start}${JSON.stringify(value, null, 2).replaceAll("\n", "\n  ")}${comma}`;
      continue;
    }
    let before: string | undefined;
    for await (const item of value) {
      yield before === undefined ? `${start}[` : `${before},`;
      before = `    ${JSON.stringify(item)}`;
    }
    yield before === undefined ? `${start}[]${comma}` : `${before}\n  ]${comma}`;
  }
  yield "}";
}

/** An export that has been recorded, as the body of an answer, between two texts. It reads on only as fast as the client does. */
export function exportStream(context: Context, userId: number, opening = "", closing = ""): Readable {
  async function* chunks(): AsyncGenerator<string> {
    let chunk = opening;
    for await (const line of exportLines(await gather(context, userId))) {
      chunk += `${line}\n`;
      if (chunk.length < CHUNK) continue;
      yield chunk;
      chunk = "";
    }
    yield chunk + closing;
  }
  return Readable.from(chunks(), { objectMode: false });
}
