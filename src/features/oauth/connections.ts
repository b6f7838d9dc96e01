import { sql } from "kysely";
import { type Actor, audit } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { parseAbilities } from "../../core/tokens/abilities.js";
import type { DelegateKind } from "../../core/tokens/delegation.js";
import { deleteTokens, endDelegate, type Revocation } from "../../core/tokens/revoke.js";
import { lockUser } from "../../core/users/user.js";
import { queueMail } from "../../platform/mail/queue.js";
import { hasApps } from "../../platform/settings/groups/access.js";
import { issuerOf } from "../../platform/settings/groups/oauth.js";
import type { UserRow } from "../../platform/storage/schema.js";
import type { Db } from "../../platform/storage/store.js";
import { type Client, isVetted, redirectUrisOf } from "./client.js";
import { destinationOf } from "./redirects.js";
import type { Asked } from "./scope.js";
import type { ConnectionRow } from "./tables.js";

// How a connection begins and ends.

/** A recovery ends them one by one, in one transaction. */
export const MOST_CONNECTIONS = 50;

export const APPS_PATH = "/account/apps";

/** What a user has agreed to. It waits with the code, and becomes a connection when the app fetches its tokens. */
export interface Approval extends Asked {
  readonly orgId: number | null;
  /** These four are of the login that approved. */
  readonly tokenId: number;
  readonly twoFactorRound: number | null;
  readonly address: string | null;
  readonly userAgent: string | null;
}

export function withClients(db: Db) {
  return db
    .selectFrom("narthex_app_connections")
    .innerJoin("narthex_app_clients", "narthex_app_clients.client_id", "narthex_app_connections.client_id");
}

/** For a list of things to keep in a recovery, where a thief's app must not look like the owner's of the same name. */
function nameWithHost(client: Pick<Client, "client_id" | "name" | "source" | "redirect_uris">): string {
  if (isVetted(client)) return client.name;
  // All of them: anybody can register the owner's address beside the one that they really use.
  const urls = client.source === "document" ? [client.client_id] : redirectUrisOf(client);
  return `${client.name} (${[...new Set(urls.map(destinationOf))].join(", ")})`;
}

export const APPS: DelegateKind = {
  name: "apps",
  noun: "app",
  column: "connection_id",
  isOn: hasApps,
  async list(_context, db, userId) {
    const rows = await withClients(db)
      .select(["narthex_app_connections.id", "narthex_app_connections.created_at", "address", "user_agent"])
      .select(["narthex_app_clients.client_id", "name", "source", "redirect_uris"])
      .where("user_id", "=", userId)
      .orderBy("narthex_app_connections.id")
      .execute();
    return rows.map((row) => ({
      id: row.id,
      name: nameWithHost(row),
      madeAt: row.created_at,
      address: row.address,
      userAgent: row.user_agent,
    }));
  },
  async remove(context, tx, id, { actor, reason }) {
    const ended = await withClients(tx)
      .select(["user_id", "narthex_app_clients.client_id", "name"])
      .where("narthex_app_connections.id", "=", id)
      .executeTakeFirst();
    if (!ended) return;
    await tx.deleteFrom("narthex_app_connections").where("id", "=", id).execute();
    const details = { connection_id: id, client_id: ended.client_id, name: ended.name, reason };
    await audit(context, tx, actor, { event: "app.disconnected", userId: ended.user_id, details });
  },
  /** A thief's login may have joined it. The user was shown only the last login that did, so only its tokens go on. */
  async kept(context, tx, id, revocation) {
    const newest = sql<number>`(select max(id) from narthex_app_refresh_tokens where connection_id = ${id})`;
    const earlier = tx
      .deleteFrom("narthex_app_refresh_tokens")
      .where("connection_id", "=", id)
      .where("id", "<", newest);
    if ((await earlier.returning("id").execute()).length === 0) return;
    // An access token does not say which login it came from. The app gets a new one by refreshing.
    await deleteTokens(context, tx, sql`tokens.connection_id = ${id}`, revocation);
  },
};

/** Ends a connection whose user is locked, with all of its tokens. */
export async function endConnection(context: Context, tx: Db, id: number, revocation: Revocation): Promise<void> {
  await endDelegate(context, tx, APPS, id, revocation);
}

export function findConnection(db: Db, id: number): Promise<ConnectionRow | undefined> {
  return db.selectFrom("narthex_app_connections").selectAll().where("id", "=", id).executeTakeFirst();
}

/** Locks a connection's user, and gives both as they are under that lock. */
export async function holdConnection(
  tx: Db,
  id: number,
): Promise<{ user: UserRow; connection: ConnectionRow } | undefined> {
  const unlocked = await findConnection(tx, id);
  const user = unlocked && (await lockUser(tx, unlocked.user_id));
  const connection = user && (await findConnection(tx, id));
  return connection && { user, connection };
}

/** Ends anybody's connection. Gives false if there is none. */
export function disconnect(context: Context, id: number, revocation: Revocation): Promise<boolean> {
  return context.store.write(async (tx) => {
    if (!(await holdConnection(tx, id))) return false;
    await endConnection(context, tx, id, revocation);
    return true;
  });
}

/** The one that has gone unused longest gives way, so that a user who logs in often is never turned away. */
async function makeRoom(context: Context, tx: Db, userId: number, actor: Actor): Promise<void> {
  const own = await tx
    .selectFrom("narthex_app_connections")
    .select("id")
    .where("user_id", "=", userId)
    .orderBy(sql`refreshed_at desc, id desc`)
    .execute();
  for (const { id } of own.slice(MOST_CONNECTIONS - 1))
    await endConnection(context, tx, id, { actor, reason: "too_many" });
}

/** Replaces a notice that still waits for its minute, so that they cannot pile up. */
async function queueNotice(context: Context, tx: Db, user: UserRow): Promise<void> {
  const kind = "app-connected";
  await tx
    .deleteFrom("mail_queue")
    .where((mail) => mail.and({ user_id: user.id, kind, address: user.email, attempts: 0 }))
    .execute();
  const params = { url: issuerOf(context.settings) + APPS_PATH };
  await queueMail(context, tx, { kind, params, to: user.email, userId: user.id });
}

/** Makes the connection that a locked user has approved. */
export async function connect(
  context: Context,
  tx: Db,
  user: UserRow,
  client: Client,
  { abilities, resource, orgId, tokenId, twoFactorRound, address, userAgent }: Approval,
): Promise<ConnectionRow> {
  const now = context.clock();
  const actor: Actor = { type: "token", userId: user.id, tokenId, ...(address !== null && { address }) };
  await makeRoom(context, tx, user.id, actor);
  const connection = await tx
    .insertInto("narthex_app_connections")
    .values({
      user_id: user.id,
      client_id: client.client_id,
      org_id: orgId,
      resource,
      abilities: JSON.stringify(abilities),
      two_factor_round: twoFactorRound,
      address,
      user_agent: userAgent,
      created_at: now,
      refreshed_at: now,
      expires_at: now + context.settings.oauthRefreshExpiration,
    })
    .returningAll()
    .executeTakeFirstOrThrow();
  const details = {
    connection_id: connection.id,
    client_id: client.client_id,
    name: client.name,
    abilities: parseAbilities(connection.abilities),
    ...(resource !== null && { resource }),
    ...(orgId !== null && { org_id: orgId }),
  };
  await audit(context, tx, actor, { event: "app.connected", userId: user.id, details });
  await queueNotice(context, tx, user);
  return connection;
}

/**
 * Lets a locked user's login whose consent was skipped join a connection, which from then on shows this login's time
 * and place. Undefined if it has ended meanwhile.
 */
export function join(
  { clock }: Context,
  tx: Db,
  id: number,
  { address, userAgent }: Approval,
): Promise<ConnectionRow | undefined> {
  const joined = { created_at: clock(), address, user_agent: userAgent };
  return tx.updateTable("narthex_app_connections").set(joined).where("id", "=", id).returningAll().executeTakeFirst();
}
