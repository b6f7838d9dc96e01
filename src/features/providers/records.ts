// What is kept between the steps of a login. Strangers can make these rows, so each table has a bound.
import type { Insertable, Selectable } from "kysely";
import type { Context } from "../../core/context.js";
import { randomSecret, sha256 } from "../../platform/secrets.js";
import { configuredIssuers } from "../../platform/settings/groups/providers.js";
import type { Schema } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { MINUTE } from "../../platform/time.js";
import { challengeOf } from "./protocol.js";

export const ATTEMPT_LIFETIME = 15 * MINUTE;
const CODE_LIFETIME = 5 * MINUTE;
/** In each table. The oldest give way, so that a flood which has ended keeps nobody out. */
export const MOST_RECORDS = 50_000;

const TABLES = ["provider_attempts", "provider_codes"] as const;

type Parts = Pick<Context, "settings" | "clock" | "store">;
type Table = (typeof TABLES)[number];
type New<T extends Table> = Omit<Insertable<Schema[T]>, "hash" | "expires_at">;

export type Attempt = Selectable<Schema["provider_attempts"]>;
export type Code = Selectable<Schema["provider_codes"]>;

/** All three must come together to find an attempt. */
export interface AttemptKey {
  readonly provider: string;
  readonly browser: string;
  readonly state: string;
}

function hashOf({ provider, browser, state }: AttemptKey): string {
  return sha256(JSON.stringify([provider, browser, state]));
}

function save({ store }: Parts, table: Table, row: Insertable<Schema[Table]>): Promise<void> {
  return store.write(async (tx) => {
    const { id } = await tx.insertInto(table).values(row).returning("id").executeTakeFirstOrThrow();
    await tx
      .deleteFrom(table)
      .where("id", "<=", id - MOST_RECORDS)
      .execute();
  });
}

export function saveAttempt(context: Parts, key: AttemptKey, attempt: New<"provider_attempts">): Promise<void> {
  const expires_at = context.clock() + ATTEMPT_LIFETIME;
  return save(context, "provider_attempts", { ...attempt, hash: hashOf(key), expires_at });
}

/** Gives an attempt once. */
export async function takeAttempt({ store, clock }: Parts, key: AttemptKey): Promise<Attempt | undefined> {
  const live = store.read.selectFrom("provider_attempts").select("id").where("expires_at", ">", clock());
  const found = await live.where("hash", "=", hashOf(key)).executeTakeFirst();
  if (!found) return undefined;
  return store.write((tx) =>
    tx.deleteFrom("provider_attempts").where("id", "=", found.id).returningAll().executeTakeFirst(),
  );
}

/** Gives the code that stands for an identity. */
export async function saveCode(context: Parts, identity: New<"provider_codes">): Promise<string> {
  const code = randomSecret();
  const expires_at = context.clock() + CODE_LIFETIME;
  await save(context, "provider_codes", { ...identity, hash: sha256(code), expires_at });
  return code;
}

/** A wrong verifier does not use the code up, or whoever saw the code could spoil the login. */
export function findCode(context: Parts, code: string, verifier: string): Promise<Code | undefined> {
  return context.store.read
    .selectFrom("provider_codes")
    .selectAll()
    .where("hash", "=", sha256(code))
    .where("challenge", "=", challengeOf(verifier))
    .where("expires_at", ">", context.clock())
    .where("issuer", "in", configuredIssuers(context.settings))
    .executeTakeFirst();
}

/** Whether the code is still unused. It then stays this transaction's. Lock the user first. */
export async function holdCode(tx: Db, { id }: Code): Promise<boolean> {
  const held = tx.selectFrom("provider_codes").select("id").where("id", "=", id).forNoKeyUpdate();
  return (await held.executeTakeFirst()) !== undefined;
}

/** False if it has been used. */
export async function useCode(tx: Db, { id }: Code): Promise<boolean> {
  const used = await tx.deleteFrom("provider_codes").where("id", "=", id).returning("id").executeTakeFirst();
  return used !== undefined;
}

export async function pruneProviderRecords({ settings, clock, store }: Parts): Promise<void> {
  if (settings.providers === null) return;
  const now = clock();
  for (const table of TABLES) {
    const any = await store.read.selectFrom(table).select("id").where("expires_at", "<=", now).limit(1).execute();
    if (any.length > 0) await store.write((tx) => tx.deleteFrom(table).where("expires_at", "<=", now).execute());
  }
}
