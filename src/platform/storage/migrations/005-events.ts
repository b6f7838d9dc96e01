import { sql } from "kysely";
import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

// A trigger queues each audit entry in the transaction that writes it. So a process that knows of no receiver pays no
// round trip, and an entry that commits after one with a higher id is not passed over, as it would be by a counter.
const TRIGGER: Record<Dialect, string[]> = {
  sqlite: [
    `create trigger audit_log_queue after insert on audit_log begin
      insert into event_queue (receiver, event_id, lane, due_at)
      select name, new.id, coalesce(new.user_id, 0), 0 from event_receivers
      where instr(patterns, ',*,') or instr(patterns, ',' || new.event || ',')
        or instr(patterns, ',' || substr(new.event, 1, instr(new.event, '.')) || '*,');
    end`,
  ],
  postgres: [
    // It looks for its tables beside audit_log, wherever that has been moved. The caller's search path is restored after.
    `create or replace function narthex_queue_events() returns trigger language plpgsql set search_path = pg_catalog as $$
    begin
      perform set_config('search_path', quote_ident(tg_table_schema), true);
      insert into event_queue (receiver, event_id, lane, due_at)
      select name, added.id, coalesce(added.user_id, 0), 0 from event_receivers, added
      where strpos(patterns, ',*,') > 0 or strpos(patterns, ',' || added.event || ',') > 0
        or strpos(patterns, ',' || split_part(added.event, '.', 1) || '.*,') > 0;
      return null;
    end $$`,
    `create trigger audit_log_queue after insert on audit_log referencing new table as added
      for each statement execute function narthex_queue_events()`,
  ],
};

// event_queue has no foreign key to event_receivers, whose rows every audited change would then have to lock.
export async function events(db: Db, dialect: Dialect): Promise<void> {
  await runDdl(
    db,
    dialect,
    `create table event_receivers (
      name KEY not null primary key,
      patterns text,
      attended_at INT not null,
      dropped_at INT,
      leased_to text,
      leased_until INT
    );

    create table event_queue (
      receiver KEY not null,
      event_id INT not null,
      lane INT,
      due_at INT,
      attempts INT not null default 0,
      first_failed_at INT,
      last_error text,
      primary key (receiver, event_id)
    );
    create index event_queue_due on event_queue (receiver, due_at, event_id) where due_at is not null;
    create index event_queue_lane on event_queue (receiver, lane, event_id)`,
  );
  for (const statement of TRIGGER[dialect]) await sql.raw(statement).execute(db);
}
