import { sql } from "kysely";
import { emailKey } from "../../shapes/email.js";
import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

/** Gives each token that the API made by a rotation the id of the first in its line. */
async function numberLines(db: Db, dialect: Dialect): Promise<void> {
  const detail = (name: string): string =>
    `cast(details${dialect === "postgres" ? "::json" : ""} ->> '${name}' as INT)`;
  // The audit log bridges the rows that a logout or pruning has deleted.
  await runDdl(
    db,
    dialect,
    `create table narthex_rotations (id INT not null primary key, successor_id INT not null, user_id INT not null, at INT not null);
    insert into narthex_rotations select id, successor_id, user_id, created_at from tokens where rotation_seed is not null;
    insert into narthex_rotations select ${detail("token_id")}, ${detail("successor_id")}, user_id, created_at from audit_log
      where event = 'token.rotated' and actor_type = 'token' on conflict do nothing;
    create index narthex_rotations_successor on narthex_rotations (successor_id);
    analyze narthex_rotations;

    create table narthex_lines (id INT not null primary key, line_id INT not null);
    with recursive lines (id, line_id) as (
      select successor_id, id from narthex_rotations r
        where not exists (select 1 from narthex_rotations earlier where earlier.successor_id = r.id)
      union all select r.successor_id, lines.line_id from lines join narthex_rotations r on r.id = lines.id
    ) insert into narthex_lines select id, line_id from lines;

    update tokens set line_id = l.line_id from narthex_lines l where l.id = tokens.id;
    insert into retired_tokens select r.id, r.user_id, l.line_id, r.successor_id, r.at
      from narthex_rotations r join narthex_lines l on l.id = r.successor_id
      where not exists (select 1 from tokens where tokens.id = r.id);
    drop table narthex_rotations;
    drop table narthex_lines`,
  );
}

/** A rotation on the server used to pass children to the successor, and so away from their ancestors. */
async function returnChildren(db: Db): Promise<void> {
  // A child that is older than its parent's line was made by a token which that line replaced.
  const replaced = sql`select max(old.id) from tokens parent join tokens old on old.successor_id = coalesce(parent.line_id, parent.id)
    where parent.id = tokens.parent_id and old.rotation_seed is null and tokens.id < old.successor_id`;
  const update = sql`update tokens set parent_id = (${replaced}) where parent_id > id and (${replaced}) is not null`;
  while ((await update.execute(db)).numAffectedRows);
}

/** An address with a look-alike letter, such as the Kelvin sign, had the key of the plain one. */
async function separateLookAlikes(db: Db): Promise<void> {
  const users = db.selectFrom("users").select(["id", "email", "email_key"]);
  for (const { id, email, email_key } of await users
    .where(sql<boolean>`octet_length(email) <> length(email)`)
    .execute()) {
    if (emailKey(email) === email_key) continue;
    await db
      .updateTable("users")
      .set({ email_key: emailKey(email) })
      .where("id", "=", id)
      .execute();
  }
}

// retired_tokens.user_id is no foreign key: a line can have a million rows, and a delete must not wait for them.
export async function originsAndGrants(db: Db, dialect: Dialect): Promise<void> {
  await runDdl(
    db,
    dialect,
    `alter table users add column is_service INT;
    alter table users add column external_id KEY;
    alter table users add column granted_abilities text;
    create unique index users_external_id on users (external_id) where external_id is not null;
    create unique index users_service_name on users (name) where is_service is not null;

    alter table tokens add column origin text;
    alter table tokens add column logged_in_at INT;
    alter table tokens add column restricted_at INT;
    alter table tokens add column line_id INT;
    create index tokens_line on tokens (line_id, id) where line_id is not null;

    create table retired_tokens (
      token_id INT not null primary key,
      user_id INT not null,
      line_id INT not null,
      successor_id INT not null,
      rotated_at INT not null
    );
    create index retired_tokens_time on retired_tokens (rotated_at)`,
  );
  await numberLines(db, dialect);
  await returnChildren(db);
  await separateLookAlikes(db);
}
