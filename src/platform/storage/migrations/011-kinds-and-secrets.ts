import { sql } from "kysely";
import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

/** SQLite follows a renamed column in its triggers by itself, and PostgreSQL does not in a function's body. */
async function renameLane(db: Db, dialect: Dialect): Promise<void> {
  await sql`alter table event_queue rename column lane to ordering_key`.execute(db);
  if (dialect === "sqlite") return;
  const { rows } = await sql<{ text: string }>`select pg_get_functiondef(tgfoid) as text from pg_trigger
    where tgrelid = 'audit_log'::regclass and tgname = 'audit_log_queue'`.execute(db);
  for (const { text } of rows) await sql.raw(text.replace(" lane,", " ordering_key,")).execute(db);
}

export async function kindsAndSecrets(db: Db, dialect: Dialect): Promise<void> {
  const json = (...columns: string[]): string => {
    const pairs = columns.map((column) => `'${column}', ${column}`).join(", ");
    return dialect === "postgres" ? `json_build_object(${pairs})::text` : `json_object(${pairs})`;
  };
  const insert =
    "insert into narthex_one_time_secrets (purpose, hash, user_id, payload, serial, created_at, expires_at) select";
  await renameLane(db, dialect);
  await runDdl(
    db,
    dialect,
    `alter table tokens rename column origin to kind;
    update tokens set kind = case when kind = 'api' then 'child' else 'session' end where kind = 'api' or hash like '%:session';
    alter table tokens add column factors text;
    alter table tokens rename column line_id to original_id;
    alter table retired_tokens rename column line_id to original_id;
    create index narthex_tokens_user_children on tokens (user_id, parent_id) where parent_id is not null;
    create index narthex_tokens_user_rotated on tokens (user_id, successor_id) where successor_id is not null;
    create index narthex_tokens_user_expiry on tokens (user_id, expires_at) where expires_at is not null;

    with recursive below (id, original, user_id, restricted_at) as (
      select id, coalesce(original_id, id), user_id, restricted_at from tokens where restricted_at is not null
      union select t.id, coalesce(t.original_id, t.id), t.user_id, below.restricted_at from below join tokens t
        on t.parent_id = below.id
        or (t.user_id = below.user_id and t.successor_id = below.id)
        or (t.user_id = below.user_id and t.successor_id = below.original)
    ) update tokens set restricted_at = below.restricted_at from below where below.id = tokens.id and tokens.restricted_at is null;
    alter table users add column recovered_at INT;

    create table narthex_mass_revocations (
      id ID,
      user_id INT not null references users (id) on delete cascade,
      through_id INT not null,
      spared_id INT not null,
      with_admin INT not null,
      audit text not null,
      created_at INT not null
    );
    create index narthex_mass_revocations_user on narthex_mass_revocations (user_id);

    create table narthex_pruning (
      only_row INT primary key check (only_row = 1),
      trusted_time INT not null
    );
    insert into narthex_pruning select 1, created_at from audit_log order by id desc limit 1;

    create table narthex_one_time_secrets (
      purpose KEY not null,
      hash KEY not null,
      user_id INT references users (id) on delete cascade,
      payload text not null,
      serial INT,
      created_at INT not null,
      expires_at INT not null,
      primary key (hash, purpose)
    );
    create index narthex_one_time_secrets_user on narthex_one_time_secrets (user_id) where user_id is not null;
    create index narthex_one_time_secrets_serial on narthex_one_time_secrets (purpose, serial) where serial is not null;
    create index narthex_one_time_secrets_expiry on narthex_one_time_secrets (expires_at);

    ${insert} purpose, hash, user_id, ${json("address")}, null, created_at, expires_at from links;
    ${insert} 'console-link', hash, user_id, '{}', null, expires_at - 600000, expires_at from console_links;
    ${insert} 'console-challenge', hash, null, ${json("purpose")}, 0, expires_at - 300000, expires_at from console_challenges;
    ${insert} 'spent-passkey-challenge', hash, null, '{}', null, expires_at - 300000, expires_at + 300000 from passkey_spent_challenges;
    ${insert} 'provider-attempt', hash, null, ${json("nonce", "verifier", "challenge", "redirect_uri", "app_state")},
      id, expires_at - 900000, expires_at from provider_attempts;
    ${insert} 'provider-code', hash,
      (select user_id from identities i where i.issuer = c.issuer and i.subject = c.subject),
      ${json("challenge", "provider", "issuer", "subject", "name", "email", "email_trusted")},
      id, expires_at - 300000, expires_at from provider_codes c;

    drop table links;
    drop table console_links;
    drop table console_challenges;
    drop table passkey_spent_challenges;
    drop table provider_attempts;
    drop table provider_codes`,
  );
}
