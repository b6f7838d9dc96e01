import { sql } from "kysely";
import { AdvisedError } from "../advice.js";
import type { Db, StoreOptions } from "../store.js";

/** Any number will do, as long as every instance takes the same. */
const ADVISORY_LOCK = 0x6e617274;

interface Place {
  /** Null if the search path holds no schema. */
  readonly name: string | null;
  readonly exists: boolean;
  readonly allowed: boolean;
  /** These two are quoted for a statement, where they need it. */
  readonly quoted: string;
  readonly role: string;
}

/** The schema that the tables belong in. Throws if this role may not make them there, and changes nothing. */
export async function findSchema(db: Db, wanted: StoreOptions["schema"]): Promise<{ name: string; exists: boolean }> {
  const { rows } = await sql<Place>`select name, quote_ident(name) as quoted, quote_ident(current_user) as role,
      n.oid is not null as exists,
      coalesce(has_schema_privilege(n.oid, 'usage') and has_schema_privilege(n.oid, 'create'),
        has_database_privilege(current_database(), 'create')) as allowed
    from (select coalesce(${wanted ?? null}::text, current_schema()) as name) wanted
    left join pg_namespace n on n.nspname = name`.execute(db);
  const { name, quoted, role, exists, allowed } = rows[0] as Place;
  if (name === null) {
    throw new AdvisedError({
      cause: "its search_path names no schema that this user may use",
      remedy: `Set NARTHEX_DATABASE_SCHEMA, or have its owner run: GRANT USAGE, CREATE ON SCHEMA public TO ${role}`,
    });
  }
  if (allowed) return { name, exists };
  const statement = exists
    ? `GRANT USAGE, CREATE ON SCHEMA ${quoted} TO ${role}`
    : `CREATE SCHEMA ${quoted} AUTHORIZATION ${role}`;
  throw new AdvisedError({
    cause: `permission denied: the role ${role} may not create ${exists ? "tables in " : ""}the schema ${quoted}`,
    remedy: `Have the database's owner run this in it: ${statement}`,
  });
}

/** Keeps other instances from migrating until the transaction ends. Makes the schema if it is missing, and names it. */
export async function lockSchema(tx: Db, wanted: StoreOptions["schema"]): Promise<string> {
  await sql`select pg_advisory_xact_lock(${ADVISORY_LOCK})`.execute(tx);
  const { name, exists } = await findSchema(tx, wanted);
  // "If not exists" would ask for the right to create schemas even where this one is there.
  if (!exists) await sql`create schema ${sql.id(name)}`.execute(tx);
  return name;
}
