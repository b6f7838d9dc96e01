import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

export function keys(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(
    db,
    dialect,
    `create table narthex_api_keys (
      id ID,
      user_id INT not null references users (id) on delete cascade,
      org_id INT,
      made_by INT references users (id) on delete set null,
      owner_rate_limit INT,
      owner_addresses text,
      created_at INT not null,
      reminded_at INT not null default 0
    );
    create index narthex_api_keys_user on narthex_api_keys (user_id);
    create index narthex_api_keys_org on narthex_api_keys (org_id) where org_id is not null;
    create index narthex_api_keys_maker on narthex_api_keys (made_by) where made_by is not null;

    create table narthex_key_usage (
      day INT not null,
      key_id INT not null,
      requests INT not null,
      limited INT not null,
      primary key (day, key_id)
    )${dialect === "sqlite" ? " without rowid" : ""};

    alter table tokens add column key_id INT references narthex_api_keys (id) on delete cascade;
    create index narthex_tokens_key on tokens (key_id) where key_id is not null`,
  );
}
