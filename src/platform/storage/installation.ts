import { randomBytes } from "node:crypto";
import { sql } from "kysely";
import type { Db, Store } from "./store.js";

export const INSTALLATION_TABLE = "narthex_installation";

async function storedId(db: Db): Promise<string | undefined> {
  const { rows } = await sql<{ id: string }>`select id from ${sql.table(INSTALLATION_TABLE)}`.execute(db);
  return rows[0]?.id;
}

/** The same for all instances on one database, and different for any other. It is made on first use, and is no secret. */
export async function installationId(store: Store): Promise<string> {
  return (
    (await storedId(store.read)) ??
    store.write(async (tx) => {
      await sql`insert into ${sql.table(INSTALLATION_TABLE)} (only_row, id)
        values (1, ${randomBytes(8).toString("hex")}) on conflict do nothing`.execute(tx);
      return (await storedId(tx)) as string;
    })
  );
}
