import { Readable } from "node:stream";
import type { Context } from "../../../core/context.js";
import type { Caller } from "../../../core/tokens/caller.js";
import { holdCaller } from "../../../core/tokens/caller.js";
import * as shape from "../../../platform/shapes/shape.js";
import type { Page, PageRequest } from "../../../platform/storage/page.js";
import { countRows, readPage } from "../../../platform/storage/page.js";
import type { Db } from "../../../platform/storage/store.js";
import { formatTime } from "../../../platform/time.js";
import { type RowOf, site } from "../tables.js";
import { CSV_START, csvLine } from "./csv.js";

const EXPORT_BATCH = 1000;

export const subscriberShape = shape.named(
  "Subscriber",
  shape.object({ email: shape.string, name: shape.string, subscribed_at: shape.time }),
);

type Subscriber = shape.TypeOf<typeof subscriberShape>;

/** Anybody can register any address, so only verified ones count. */
function subscribers(db: Db) {
  return (
    site(db)
      .selectFrom("subscriptions")
      // A cross join keeps SQLite walking the subscriptions in order, rather than sorting all users.
      .crossJoin("users")
      .whereRef("users.id", "=", "user_id")
      .where("email_verified_at", "is not", null)
      .select(["subscriptions.id", "email", "name", "subscriptions.created_at"])
      .orderBy("subscriptions.id", "desc")
  );
}

function present({ email, name, created_at }: RowOf<typeof subscribers>): Subscriber {
  return { email, name, subscribed_at: formatTime(created_at) };
}

export async function isSubscribed({ store }: Context, userId: number): Promise<boolean> {
  return (
    (await site(store.read)
      .selectFrom("subscriptions")
      .select("id")
      .where("user_id", "=", userId)
      .executeTakeFirst()) !== undefined
  );
}

export function subscribe(context: Context, caller: Caller): Promise<void> {
  return context.store.write(async (tx) => {
    await holdCaller(context, tx, caller);
    const subscription = { user_id: caller.userId, created_at: context.clock() };
    await site(tx)
      .insertInto("subscriptions")
      .values(subscription)
      .onConflict((on) => on.column("user_id").doNothing())
      .execute();
  });
}

export async function unsubscribe({ store }: Context, userId: number): Promise<void> {
  await store.write((tx) => site(tx).deleteFrom("subscriptions").where("user_id", "=", userId).execute());
}

/** All less the unverified, which is quicker than looking up the user of each. */
async function countSubscribers(db: Db): Promise<number> {
  const unverified = await countRows(
    site(db)
      .selectFrom("users")
      .crossJoin("subscriptions")
      .whereRef("users.id", "=", "user_id")
      .where("email_verified_at", "is", null),
  );
  return Math.max(0, (await countRows(site(db).selectFrom("subscriptions"))) - unverified);
}

export function listSubscribers({ store }: Context, page: PageRequest): Promise<Page<Subscriber>> {
  return readPage(subscribers(store.read), page, present, countSubscribers(store.read));
}

/** The first rows are read before the answer starts, so a database that is down gives 503 and not an empty file. */
export async function exportSubscribers({ store }: Context): Promise<Readable> {
  const batch = subscribers(store.read).limit(EXPORT_BATCH);
  let rows = await batch.execute();

  async function* lines(): AsyncGenerator<string> {
    yield CSV_START + csvLine(["email", "name", "subscribed_at"]);
    for (let last = rows.at(-1); last; last = rows.at(-1)) {
      yield rows
        .map(present)
        .map((row) => csvLine([row.email, row.name, row.subscribed_at]))
        .join("");
      rows = await batch.where("subscriptions.id", "<", last.id).execute();
    }
  }
  return Readable.from(lines(), { objectMode: false });
}
