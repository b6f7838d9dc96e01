import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

export function installation(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(
    db,
    dialect,
    `create table narthex_installation (
      only_row INT primary key check (only_row = 1),
      id text not null
    )`,
  );
}
