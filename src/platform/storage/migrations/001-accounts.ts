import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

// parent_id and successor_id are no foreign keys: SQLite cannot cascade down a chain of over 1,000 rows.
// audit_log.user_id is none either, because the record of an account outlives the account.
export function accounts(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(
    db,
    dialect,
    `create table users (
      id ID,
      name text not null,
      email text not null,
      email_key KEY not null unique,
      email_verified_at INT,
      pending_email text,
      password_hash text,
      password_version INT not null default 0,
      last_address text,
      banned_at INT,
      created_at INT not null,
      updated_at INT not null
    );

    create table tokens (
      id ID,
      user_id INT not null references users (id) on delete cascade,
      parent_id INT,
      successor_id INT,
      rotation_seed text,
      name text not null,
      hash KEY not null,
      abilities text not null,
      is_admin INT not null,
      created_at INT not null,
      expires_at INT,
      imported_at INT
    );
    create unique index tokens_hash on tokens (hash);
    create index tokens_user on tokens (user_id, id);
    create index tokens_parent on tokens (parent_id) where parent_id is not null;
    create index tokens_successor on tokens (successor_id) where successor_id is not null;
    create index tokens_expiry on tokens (expires_at) where expires_at is not null;

    create table token_usage (
      token_id INT primary key references tokens (id) on delete cascade,
      last_used_at INT not null,
      written_at INT not null,
      abilities text not null
    );

    create table links (
      hash KEY not null primary key,
      user_id INT not null references users (id) on delete cascade,
      purpose text not null,
      address text not null,
      created_at INT not null,
      expires_at INT not null
    );
    create index links_user on links (user_id);

    create table mail_queue (
      id ID,
      user_id INT references users (id) on delete cascade,
      kind text not null,
      address text not null,
      address_key KEY not null,
      subject text,
      body text,
      attempts INT not null default 0,
      created_at INT not null,
      send_at INT not null
    );
    create index mail_queue_due on mail_queue (send_at);
    create index mail_queue_user on mail_queue (user_id);
    create index mail_queue_address on mail_queue (address_key);

    create table mail_sent (
      address_key KEY not null,
      kind text not null,
      sent_at INT not null,
      primary key (address_key, kind)
    );

    create table two_factor (
      user_id INT primary key references users (id) on delete cascade,
      secret text not null,
      confirmed_at INT,
      last_step INT not null default 0,
      failures INT not null default 0,
      retry_at INT
    );

    create table recovery_codes (
      user_id INT not null references two_factor (user_id) on delete cascade,
      hash KEY not null,
      primary key (user_id, hash)
    );

    create table audit_log (
      id ID,
      event KEY not null,
      user_id INT,
      actor_type text not null,
      actor_user_id INT,
      actor_token_id INT,
      address text,
      details text not null,
      created_at INT not null
    );
    create index audit_log_user on audit_log (user_id, id);
    create index audit_log_event on audit_log (event, id);
    create index audit_log_time on audit_log (created_at)`,
  );
}
