import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

export function orgs(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(
    db,
    dialect,
    `create table narthex_orgs (
      id ID,
      name text not null,
      name_key text not null default '',
      account_id INT references users (id) on delete set null,
      created_at INT not null,
      deleted_at INT
    );
    create unique index narthex_orgs_account on narthex_orgs (account_id) where account_id is not null;
    create index narthex_orgs_deleted on narthex_orgs (deleted_at) where deleted_at is not null;

    create table narthex_org_members (
      id ID,
      org_id INT not null references narthex_orgs (id) on delete cascade,
      user_id INT not null references users (id) on delete cascade,
      role text not null,
      created_at INT not null
    );
    create unique index narthex_org_members_user on narthex_org_members (user_id, org_id);
    create index narthex_org_members_org on narthex_org_members (org_id, id);
    create index narthex_org_members_role on narthex_org_members (role, org_id);

    alter table tokens add column org_id INT references narthex_orgs (id) on delete cascade;
    create index narthex_tokens_org on tokens (org_id) where org_id is not null`,
  );
}
