import type { Db, Dialect } from "../store.js";
import { runDdl } from "./ddl.js";

export function invitations(db: Db, dialect: Dialect): Promise<void> {
  return runDdl(db, dialect, ``);
}
