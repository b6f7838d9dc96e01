import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

export function apps(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(
    db,
    dialect,
    `create table narthex_app_clients (
      id ID,
      client_id KEY not null unique,
      source text not null,
      name text not null,
      secret_hash text,
      redirect_uris text not null,
      abilities text,
      has_device_grant INT not null,
      created_at INT not null,
      approved_at INT,
      deleted_at INT
    );
    create index narthex_app_clients_unapproved on narthex_app_clients (id) where source = 'registration' and approved_at is null;

    create table narthex_app_connections (
      id ID,
      user_id INT not null references users (id) on delete cascade,
      client_id KEY not null references narthex_app_clients (client_id),
      org_id INT references narthex_orgs (id) on delete cascade,
      resource text,
      abilities text not null,
      two_factor_round INT,
      address text,
      user_agent text,
      created_at INT not null,
      refreshed_at INT not null,
      expires_at INT not null,
      consent_needed_at INT
    );
    create index narthex_app_connections_user on narthex_app_connections (user_id);
    create index narthex_app_connections_client on narthex_app_connections (client_id, id);
    create index narthex_app_connections_org on narthex_app_connections (org_id, user_id) where org_id is not null;
    create index narthex_app_connections_expiry on narthex_app_connections (expires_at);

    create table narthex_app_refresh_tokens (
      id ID,
      connection_id INT not null references narthex_app_connections (id) on delete cascade,
      family_hash KEY not null unique,
      hash text not null,
      replaced text not null,
      abilities text not null,
      code_hash KEY unique,
      code_challenge text,
      refreshed_at INT not null,
      expires_at INT not null
    );
    create index narthex_app_refresh_tokens_connection on narthex_app_refresh_tokens (connection_id);

    alter table tokens add column connection_id INT references narthex_app_connections (id) on delete cascade;
    alter table tokens add column client_id text;
    alter table tokens add column resource text;
    create index narthex_tokens_connection on tokens (connection_id) where connection_id is not null`,
  );
}
