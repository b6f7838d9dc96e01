import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

export function invitations(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(
    db,
    dialect,
    `create table narthex_invitations (
      id ID,
      email text not null,
      email_key KEY not null,
      hash KEY unique,
      abilities text,
      org_id INT references narthex_orgs (id) on delete cascade,
      role text,
      sender_id INT references users (id) on delete cascade,
      language text,
      created_at INT not null,
      expires_at INT not null
    );
    create unique index narthex_invitations_owner on narthex_invitations (email_key) where org_id is null;
    create unique index narthex_invitations_email on narthex_invitations (email_key, org_id);
    create index narthex_invitations_org on narthex_invitations (org_id, id);
    create index narthex_invitations_sender on narthex_invitations (sender_id) where sender_id is not null;
    create index narthex_invitations_expiry on narthex_invitations (expires_at);

    create table narthex_email_codes (
      email_key KEY primary key,
      address text not null,
      seed text,
      made_at INT not null default 0,
      mailed_at INT not null default 0,
      wrong INT not null default 0,
      wrong_since INT not null default 0,
      familiar_wrong INT not null default 0,
      familiar_wrong_since INT not null default 0,
      serial INT,
      expires_at INT not null
    );
    create index narthex_email_codes_serial on narthex_email_codes (serial) where serial is not null;
    create index narthex_email_codes_expiry on narthex_email_codes (expires_at);

    create table narthex_email_code_logins (
      user_id INT primary key references users (id) on delete cascade,
      address text not null
    );

    create index narthex_mail_queue_codes on mail_queue (send_at) where kind = 'email-code'`,
  );
}
