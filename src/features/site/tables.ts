import type { Generated } from "kysely";
import type { Db } from "../../platform/storage/store.js";

type SiteTables = {
  posts: {
    id: Generated<number>;
    /** Null once the author's account is deleted. */
    author_id: number | null;
    slug: string;
    title: string;
    excerpt: string | null;
    /** The body's first words, which stand in for a missing excerpt. */
    opening: string;
    reading_time: number;
    /** Null for a draft. */
    posted_at: number | null;
    created_at: number;
    updated_at: number;
    body: string;
  };
  comments: { id: Generated<number>; post_id: number; user_id: number; created_at: number; body: string };
  tickets: {
    id: Generated<number>;
    user_id: number;
    status: "open" | "closed";
    created_at: number;
    subject: string;
    body: string;
  };
  ticket_replies: {
    id: Generated<number>;
    ticket_id: number;
    sender: "user" | "admin";
    created_at: number;
    body: string;
  };
  subscriptions: { id: Generated<number>; user_id: number; created_at: number };
};

export function site(db: Db) {
  return db.withTables<SiteTables>();
}

export type RowOf<Query extends (...args: never[]) => { execute(): Promise<unknown[]> }> = Awaited<
  ReturnType<ReturnType<Query>["execute"]>
>[number];
