import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

export function invitations(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(
    db,
    dialect,
    `create table invitations (
      id ID,
      email text not null,
      email_key KEY not null,
      hash KEY unique,
      abilities text,
      org_id INT references orgs (id) on delete cascade,
      role text,
      sender_id INT references users (id) on delete cascade,
      language text,
      created_at INT not null,
      expires_at INT not null
    );
    create unique index invitations_email on invitations (email_key) where org_id is null;
    create unique index invitations_org on invitations (org_id, email_key) where org_id is not null;
    create index invitations_sender on invitations (sender_id) where sender_id is not null;
    create index invitations_expiry on invitations (expires_at)`,
  );
}
