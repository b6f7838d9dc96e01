import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

export function orgs(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(
    db,
    dialect,
    `create table orgs (
      id ID,
      name text not null,
      created_at INT not null
    );

    create table org_members (
      org_id INT not null references orgs (id) on delete cascade,
      user_id INT not null references users (id) on delete cascade,
      role text not null,
      created_at INT not null,
      primary key (org_id, user_id)
    );
    create index org_members_user on org_members (user_id);

    alter table tokens add column org_id INT references orgs (id) on delete cascade;
    create index tokens_org on tokens (org_id) where org_id is not null`,
  );
}
