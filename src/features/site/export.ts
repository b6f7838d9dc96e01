import type { Context } from "../../core/context.js";
import { type Export, longList } from "../../core/users/export.js";
import { readPage } from "../../platform/storage/page.js";
import { formatTime } from "../../platform/time.js";
import { site } from "./tables.js";

/** A post can be a megabyte long. */
const POSTS_AT_ONCE = 10;
const TEXTS_AT_ONCE = 100;

function dated<T extends { created_at: number }>(row: T, ...names: (keyof T)[]): Export {
  return { ...Object.fromEntries(names.map((name) => [name, row[name]])), created_at: formatTime(row.created_at) };
}

/** What a user has written on the site, and the answers to their tickets. */
export async function exportSite({ store }: Context, userId: number): Promise<Export> {
  const db = site(store.scan);
  const [posts, comments] = [db.selectFrom("posts"), db.selectFrom("comments")];
  const [tickets, replies] = [db.selectFrom("tickets"), db.selectFrom("ticket_replies")];
  const ownTickets = tickets.where("user_id", "=", userId);
  const subscription = await db
    .selectFrom("subscriptions")
    .selectAll()
    .where("user_id", "=", userId)
    .executeTakeFirst();
  return {
    newsletter: subscription ? { subscribed_at: formatTime(subscription.created_at) } : null,
    posts: longList((page) =>
      readPage(
        {
          table: "posts",
          matching: posts.where("author_id", "=", userId),
          rows: posts.selectAll(),
          present: (row) => ({
            ...dated(row, "id", "slug", "title", "excerpt", "body"),
            posted_at: formatTime(row.posted_at),
          }),
        },
        { ...page, perPage: POSTS_AT_ONCE },
      ),
    ),
    comments: longList((page) =>
      readPage(
        {
          table: "comments",
          matching: comments.where("user_id", "=", userId),
          rows: comments.selectAll(),
          present: (row) => dated(row, "id", "post_id", "body"),
        },
        { ...page, perPage: TEXTS_AT_ONCE },
      ),
    ),
    tickets: longList((page) =>
      readPage(
        {
          table: "tickets",
          matching: ownTickets,
          rows: tickets.selectAll(),
          present: (row) => dated(row, "id", "status", "subject", "body"),
        },
        { ...page, perPage: TEXTS_AT_ONCE },
      ),
    ),
    ticket_replies: longList((page) =>
      readPage(
        {
          table: "ticket_replies",
          matching: replies.where("ticket_id", "in", ownTickets.select("id")),
          rows: replies.selectAll(),
          present: (row) => dated(row, "id", "ticket_id", "sender", "body"),
        },
        { ...page, perPage: TEXTS_AT_ONCE },
      ),
    ),
  };
}
