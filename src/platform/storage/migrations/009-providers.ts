import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

export function providers(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(
    db,
    dialect,
    `create table identities (
      id ID,
      user_id INT not null references users (id) on delete cascade,
      provider text not null,
      issuer KEY not null,
      subject KEY not null,
      email text,
      created_at INT not null,
      last_used_at INT,
      unique (issuer, subject)
    );
    create index identities_user on identities (user_id);
    create table provider_attempts (
      id ID,
      hash KEY not null unique,
      nonce text not null,
      verifier text not null,
      challenge text not null,
      redirect_uri text not null,
      app_state text,
      expires_at INT not null
    );
    create table provider_codes (
      id ID,
      hash KEY not null unique,
      challenge text not null,
      provider text not null,
      issuer text not null,
      subject text not null,
      name text,
      email text,
      email_trusted INT not null,
      expires_at INT not null
    )`,
  );
}
