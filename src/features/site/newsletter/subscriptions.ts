import { Readable } from "node:stream";
import type { Context } from "../../../core/context.js";
import { type Caller, holdCaller } from "../../../core/tokens/caller.js";
import * as shape from "../../../platform/shapes/shape.js";
import { countRows, eachBatch, type Page, type PageRequest, readPage } from "../../../platform/storage/page.js";
import type { Db } from "../../../platform/storage/store.js";
import { formatTime } from "../../../platform/time.js";
import { site } from "../tables.js";

/** Without a byte-order mark, Excel reads the file in the machine's code page. */
export const CSV_START = "\ufeff";

/** An apostrophe keeps a spreadsheet from running a cell as a formula, also where it splits at semicolons or tabs. */
function cell(value: string): string {
  const text = value.replace(/(^|[;\t\r\n])(?=[ "]*[=+\-@＝＋－＠])/g, "$1'");
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function csvLine(values: string[]): string {
  return `${values.map(cell).join(",")}\r\n`;
}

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
  );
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
  const matching = subscribers(store.scan);
  return readPage(
    {
      table: "subscriptions",
      matching,
      rows: matching.select(["email", "name", "subscriptions.created_at"]),
      present: ({ email, name, created_at }) => ({ email, name, subscribed_at: formatTime(created_at) }),
      count: () => countSubscribers(store.scan),
    },
    page,
  );
}

/** The first rows are read before the answer starts, so a database that is down gives 503 and not an empty file. */
export async function exportSubscribers(context: Context): Promise<Readable> {
  const batches = eachBatch((page) => listSubscribers(context, page));
  const first = await batches.next();

  async function* lines(): AsyncGenerator<string> {
    yield CSV_START + csvLine(["email", "name", "subscribed_at"]);
    for (let batch = first; !batch.done; batch = await batches.next()) {
      yield batch.value.map((row) => csvLine([row.email, row.name, row.subscribed_at])).join("");
    }
  }
  return Readable.from(lines(), { objectMode: false });
}
