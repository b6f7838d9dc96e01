import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

export function languages(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(
    db,
    dialect,
    `alter table users add column language text;
    alter table mail_queue add column params text`,
  );
}
