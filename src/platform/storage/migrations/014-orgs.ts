import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

export function orgs(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(
    db,
    dialect,
    `create table orgs (
      id ID,
      name text not null,
      name_key text not null default '',
      account_id INT references users (id) on delete set null,
      created_at INT not null,
      deleted_at INT
    );
    create unique index orgs_account on orgs (account_id) where account_id is not null;
    create index orgs_deleted on orgs (deleted_at) where deleted_at is not null;

    create table org_members (
      id ID,
      org_id INT not null references orgs (id) on delete cascade,
      user_id INT not null references users (id) on delete cascade,
      role text not null,
      created_at INT not null
    );
    create unique index org_members_user on org_members (user_id, org_id);
    create index org_members_org on org_members (org_id, id);
    create index org_members_role on org_members (role, org_id);

    alter table tokens add column org_id INT references orgs (id) on delete cascade;
    create index tokens_org on tokens (org_id) where org_id is not null`,
  );
}
