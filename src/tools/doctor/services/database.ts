import { sql } from "kysely";
import type { Finding } from "../../../core/finding.js";
import type { Settings } from "../../../platform/settings/schema.js";
import { adviceOn } from "../../../platform/storage/advice.js";
import { isCurrent, MIGRATION_TABLES, migrate, tableNames } from "../../../platform/storage/migrate.js";
import { describeDatabase, isPostgresUrl } from "../../../platform/storage/open.js";
import { findSchema } from "../../../platform/storage/postgres/schema.js";
import type { Store } from "../../../platform/storage/store.js";

const UNDO = new Error("This was only a trial.");

/** Does what the next start would do, as far as that is possible without a change. */
async function tryUsing(store: Store, schema: string | null): Promise<void> {
  if (await isCurrent(store)) {
    await store.findToken({ id: undefined, hash: "" });
    await store.write((tx) => sql`delete from tokens where false`.execute(tx));
  } else if ((await tableNames(store.read, "postgres")).includes(MIGRATION_TABLES.applied)) {
    // A trial of the upgrade would lock the tables of a running server.
    await findSchema(store.read, schema);
  } else {
    await store
      .write((tx) => migrate(tx, "postgres", schema).then(() => Promise.reject(UNDO)))
      .catch((error: unknown) => error === UNDO || Promise.reject(error));
  }
}

/** Tries the service within a bounded time. Never throws, and prints no secret. */
export async function databaseFindings({ databaseUrl, databaseSchema: schema }: Settings): Promise<Finding[]> {
  if (!isPostgresUrl(databaseUrl)) return [];
  try {
    const store = (await import("../../../platform/storage/postgres.js")).openPostgres(databaseUrl, { schema });
    await tryUsing(store, schema).finally(() => store.close());
    return [];
  } catch (error) {
    const { cause, remedy = "Mend that, or point NARTHEX_DATABASE_URL at another database" } = adviceOn(error);
    const message = `The database ${describeDatabase(databaseUrl)} of NARTHEX_DATABASE_URL cannot be used: ${cause}.`;
    return [{ kind: "failing_service", message, command: `# ${remedy}`, fix: null }];
  }
}
