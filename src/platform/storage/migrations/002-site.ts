import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

export function site(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(
    db,
    dialect,
    `create table posts (
      id ID,
      author_id INT references users (id) on delete set null,
      slug KEY not null unique,
      title text not null,
      excerpt text,
      opening text not null,
      reading_time INT not null,
      posted_at INT,
      created_at INT not null,
      updated_at INT not null,
      body text not null
    );
    create index posts_posted on posts (posted_at, id);
    create index posts_author on posts (author_id);

    create table comments (
      id ID,
      post_id INT not null references posts (id) on delete cascade,
      user_id INT not null references users (id) on delete cascade,
      created_at INT not null,
      body text not null
    );
    create index comments_post on comments (post_id, id);
    create index comments_user on comments (user_id, id);

    create table tickets (
      id ID,
      user_id INT not null references users (id) on delete cascade,
      status text not null,
      created_at INT not null,
      subject text not null,
      body text not null
    );
    create index tickets_user on tickets (user_id, id);
    create index tickets_status on tickets (status, id);

    create table ticket_replies (
      id ID,
      ticket_id INT not null references tickets (id) on delete cascade,
      sender text not null,
      created_at INT not null,
      body text not null
    );
    create index ticket_replies_ticket on ticket_replies (ticket_id, id);

    create table subscriptions (
      id ID,
      user_id INT not null unique references users (id) on delete cascade,
      created_at INT not null
    );
    create index users_unverified on users (id) where email_verified_at is null`,
  );
}
