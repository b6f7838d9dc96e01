import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

export function passkeys(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(
    db,
    dialect,
    `create table user_passkeys (
      id ID,
      user_id INT not null references users (id) on delete cascade,
      name text not null,
      credential_id KEY not null unique,
      public_key text not null,
      counter INT not null,
      created_at INT not null,
      last_used_at INT
    );
    create index user_passkeys_user on user_passkeys (user_id);

    create table passkey_challenge_key (
      only_row INT primary key check (only_row = 1),
      secret text not null
    );

    create table passkey_spent_challenges (
      hash KEY not null primary key,
      expires_at INT not null
    )`,
  );
}
