import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

// The console's links are apart from `links`, which a password change or a reset cancels.
export function ownersConsole(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(
    db,
    dialect,
    `create table console_links (
      hash KEY not null primary key,
      user_id INT not null references users (id) on delete cascade,
      expires_at INT not null
    );

    create table console_passkeys (
      id ID,
      user_id INT not null references users (id) on delete cascade,
      name text not null,
      credential_id KEY not null unique,
      public_key text not null,
      counter INT not null,
      created_at INT not null,
      last_used_at INT
    );

    create table console_sign_ins (
      hash KEY not null primary key,
      user_id INT not null references users (id) on delete cascade,
      passkey_id INT references console_passkeys (id) on delete cascade,
      expires_at INT not null
    );

    create table console_challenges (
      hash KEY not null primary key,
      purpose text not null,
      expires_at INT not null
    );
    create index console_challenges_expiry on console_challenges (expires_at);

    create index users_banned on users (id) where banned_at is not null;
    create index tokens_admin on tokens (id) where is_admin = 1;
    create index tokens_name on tokens (lower(substr(name${dialect === "postgres" ? ' collate "C"' : ""}, 1, 64)));
    create index audit_log_event_time on audit_log (event, created_at)`,
  );
}
