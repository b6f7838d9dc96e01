import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

export function sessions(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(
    db,
    dialect,
    `alter table tokens add column address text;
    alter table tokens add column user_agent text;
    alter table tokens add column login_expires_at INT`,
  );
}
