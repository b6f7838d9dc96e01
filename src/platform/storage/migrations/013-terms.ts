import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

export function terms(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(
    db,
    dialect,
    `alter table users add column two_factor_round INT not null default 0;
    alter table tokens add column two_factor_round INT;
    alter table tokens add column rate_limit INT;
    alter table tokens add column allowed_addresses text;
    alter table tokens add column counter_id INT`,
  );
}
