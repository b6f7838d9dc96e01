import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

export function apps(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(
    db,
    dialect,
    `create table app_connections (
      id ID,
      user_id INT not null references users (id) on delete cascade,
      created_at INT not null
    );
    create index app_connections_user on app_connections (user_id);

    alter table tokens add column connection_id INT references app_connections (id) on delete cascade;
    alter table tokens add column client_id text;
    alter table tokens add column resource text;
    create index tokens_connection on tokens (connection_id) where connection_id is not null`,
  );
}
