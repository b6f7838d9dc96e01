import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

export function keys(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(
    db,
    dialect,
    `create table api_keys (
      id ID,
      user_id INT not null references users (id) on delete cascade,
      created_at INT not null
    );
    create index api_keys_user on api_keys (user_id);

    alter table tokens add column key_id INT references api_keys (id) on delete cascade;
    create index tokens_key on tokens (key_id) where key_id is not null`,
  );
}
