import type { Selectable } from "kysely";
import { sql } from "kysely";
import { sha256 } from "../platform/secrets.js";
import type { Schema } from "../platform/storage/schema.js";
import type { Db } from "../platform/storage/store.js";
import type { Context } from "./context.js";

// The one store of secrets that work once: mailed links, codes, challenges and half-finished logins. It holds only
// their hashes. Pruning, recovery and `copy` treat them all alike, so a feature only declares its purpose.

type Parts = Pick<Context, "clock">;

/** Admin access is the server's to give and to take, so recovery leaves these, as it leaves tokens with `admin`. */
export const CONSOLE_LINK = "console-link";

/** Payloads are stored as JSON, so a later release must still read today's. */
export interface Stored<Payload> {
  readonly hash: string;
  /** Recovery ends those of a user. */
  readonly userId: number | null;
  readonly payload: Payload;
  readonly createdAt: number;
  readonly expiresAt: number;
}

function storedOf<Payload>(row: Selectable<Schema["narthex_one_time_secrets"]>): Stored<Payload> {
  return {
    hash: row.hash,
    userId: row.user_id,
    payload: JSON.parse(row.payload),
    createdAt: row.created_at,
    expiresAt: row.expires_at,
  };
}

interface Options {
  /** For those that strangers can make. The oldest give way, so that a flood which has ended keeps nobody out. */
  readonly most?: number;
  /** Set for a login that is under way. No token began it, so revoking tokens leaves it. Recovery does not. */
  readonly isLogin?: true;
}

export const LOGIN_PURPOSES: string[] = [];

/** The secrets of one purpose. One that has expired counts as gone. */
export class OneTimeSecrets<Payload extends object = Record<never, never>> {
  constructor(
    readonly purpose: string,
    readonly lifetime: number,
    private readonly options: Options = {},
  ) {
    if (options.isLogin) LOGIN_PURPOSES.push(purpose);
  }

  /** Gives false if this secret is stored already. */
  async save({ clock }: Parts, tx: Db, secret: string, userId: number | null, payload: Payload): Promise<boolean> {
    const { purpose, lifetime } = this;
    const { most } = this.options;
    const now = clock();
    const next = sql<number>`(select coalesce(max(serial), 0) + 1 from narthex_one_time_secrets where purpose = ${purpose} and serial is not null)`;
    const saved = await tx
      .insertInto("narthex_one_time_secrets")
      .values({
        purpose,
        hash: sha256(secret),
        user_id: userId,
        payload: JSON.stringify(payload),
        serial: most ? next : null,
        created_at: now,
        expires_at: now + lifetime,
      })
      .onConflict((on) => on.columns(["purpose", "hash"]).doNothing())
      .returning("serial")
      .executeTakeFirst();
    if (most && saved?.serial && saved.serial > most)
      await this.#deleting(tx)
        .where("serial", "<=", saved.serial - most)
        .execute();
    return saved !== undefined;
  }

  /** Looks at one without using it up. */
  async find(context: Parts, db: Db, secret: string): Promise<Stored<Payload> | undefined> {
    const row = await this.live(context, db).selectAll().where("hash", "=", sha256(secret)).executeTakeFirst();
    return row && storedOf(row);
  }

  async of(context: Parts, db: Db, userId: number): Promise<Stored<Payload>[]> {
    return (await this.live(context, db).selectAll().where("user_id", "=", userId).execute()).map(storedOf<Payload>);
  }

  /** Whether it is still unused. It then stays this transaction's. Lock its user first. */
  async hold(tx: Db, { hash }: Pick<Stored<Payload>, "hash">): Promise<boolean> {
    const row = tx
      .selectFrom("narthex_one_time_secrets")
      .select("hash")
      .where((row) => row.and({ purpose: this.purpose, hash }));
    return (await row.forNoKeyUpdate().executeTakeFirst()) !== undefined;
  }

  /** Uses it up. Of two that try at once, one gets false. Lock its user first. */
  async use(tx: Db, { hash }: Pick<Stored<Payload>, "hash">): Promise<boolean> {
    return (await this.#deleting(tx).where("hash", "=", hash).returning("hash").executeTakeFirst()) !== undefined;
  }

  /** Finds one that has no user, and uses it up. A made-up secret costs no write. */
  async take(context: Parts & Pick<Context, "store">, secret: string): Promise<Stored<Payload> | undefined> {
    const found = await this.find(context, context.store.read, secret);
    return found && (await context.store.write((tx) => this.use(tx, found))) ? found : undefined;
  }

  async cancel(tx: Db, userId: number): Promise<void> {
    await this.#deleting(tx).where("user_id", "=", userId).execute();
  }

  live({ clock }: Parts, db: Db) {
    return db
      .selectFrom("narthex_one_time_secrets")
      .where("purpose", "=", this.purpose)
      .where("expires_at", ">", clock());
  }

  #deleting(tx: Db) {
    return tx.deleteFrom("narthex_one_time_secrets").where("purpose", "=", this.purpose);
  }
}

/** Ends a locked user's secrets of every purpose but those that are spared. */
export async function cancelSecrets(tx: Db, userId: number, spared: readonly string[] = []): Promise<void> {
  await tx
    .deleteFrom("narthex_one_time_secrets")
    .where("user_id", "=", userId)
    .where("purpose", "not in", [CONSOLE_LINK, ...spared])
    .execute();
}
