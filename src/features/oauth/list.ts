import { sql } from "kysely";
import type { Actor } from "../../core/audit.js";
import type { Context } from "../../core/context.js";
import { parseAbilities } from "../../core/tokens/abilities.js";
import { type Caller, holdCaller } from "../../core/tokens/caller.js";
import { notFound } from "../../platform/errors.js";
import { UNKNOWN_ADDRESS } from "../../platform/limits/address.js";
import * as shape from "../../platform/shapes/shape.js";
import { type Page, type PageRequest, readPage } from "../../platform/storage/page.js";
import type { Db } from "../../platform/storage/store.js";
import { formatTime } from "../../platform/time.js";
import { isVetted } from "./client.js";
import { disconnect, endConnection, findConnection, withClients } from "./connections.js";

// Connections as their user and the owner see them, and end them.

export const connectedAppShape = shape.named(
  "ConnectedApp",
  shape.object({
    id: shape.integer,
    client: shape.object({ id: shape.string, name: shape.string, vetted: shape.boolean }),
    abilities: shape.array(shape.string),
    resource: shape.nullable(shape.string),
    org: shape.nullable(shape.object({ id: shape.integer, name: shape.string })),
    created_at: shape.time,
    last_used_at: shape.time,
    expires_at: shape.time,
    address: shape.nullable(shape.string),
    user_agent: shape.nullable(shape.string),
  }),
);

export type ConnectedApp = shape.TypeOf<typeof connectedAppShape>;

export interface ConnectionDetails extends ConnectedApp {
  user_id: number;
  user_email: string;
}

const LAST_USE = sql<number | null>`(select max(last_used_at) from tokens
  join token_usage on token_id = tokens.id where connection_id = narthex_app_connections.id)`;

function detailed(db: Db) {
  return withClients(db)
    .innerJoin("users", "users.id", "narthex_app_connections.user_id")
    .leftJoin("narthex_orgs", "narthex_orgs.id", "narthex_app_connections.org_id")
    .selectAll("narthex_app_connections")
    .select([
      "narthex_app_clients.name",
      "narthex_app_clients.source",
      "users.email",
      "narthex_orgs.name as org_name",
      LAST_USE.as("last_use"),
    ]);
}

type Row = Awaited<ReturnType<ReturnType<typeof detailed>["executeTakeFirstOrThrow"]>>;

function present({ settings }: Context, row: Row): ConnectedApp {
  return {
    id: row.id,
    client: { id: row.client_id, name: row.name, vetted: isVetted(row) },
    abilities: parseAbilities(row.abilities),
    resource: row.resource,
    org: row.org_id === null ? null : { id: row.org_id, name: row.org_name ?? "" },
    created_at: formatTime(row.created_at),
    last_used_at: formatTime(Math.max(row.refreshed_at, row.last_use ?? 0)),
    expires_at: formatTime(Math.min(row.expires_at, row.refreshed_at + settings.oauthRefreshExpiration)),
    address: row.address === UNKNOWN_ADDRESS ? null : row.address,
    user_agent: row.user_agent,
  };
}

/** One that only a shortened setting has ended is still listed, since a longer setting would revive it. */
function isLive({ clock }: Context) {
  return sql<boolean>`narthex_app_connections.expires_at > ${clock()}`;
}

/** A user's, newest first. */
export async function listApps(context: Context, userId: number): Promise<ConnectedApp[]> {
  const own = detailed(context.store.read).where("narthex_app_connections.user_id", "=", userId).where(isLive(context));
  return (await own.orderBy("narthex_app_connections.id", "desc").execute()).map((row) => present(context, row));
}

/** Anybody's, for the owner. */
export function listConnections(
  context: Context,
  { clientId, userId }: { clientId?: string | undefined; userId?: number | undefined },
  page: PageRequest,
): Promise<Page<ConnectionDetails>> {
  const { scan } = context.store;
  let matching = scan.selectFrom("narthex_app_connections").where(isLive(context));
  if (clientId !== undefined) matching = matching.where("client_id", "=", clientId);
  if (userId !== undefined) matching = matching.where("user_id", "=", userId);
  const withUser = (row: Row): ConnectionDetails => ({
    ...present(context, row),
    user_id: row.user_id,
    user_email: row.email,
  });
  return readPage({ table: "narthex_app_connections", matching, rows: detailed(scan), present: withUser }, page);
}

export function disconnectOwnApp(context: Context, caller: Caller, id: number): Promise<void> {
  return context.store.write(async (tx) => {
    await holdCaller(context, tx, caller);
    if ((await findConnection(tx, id))?.user_id !== caller.userId) throw notFound("App");
    await endConnection(context, tx, id, { actor: caller, reason: "revoked" });
  });
}

/** Ends anybody's, for the owner. */
export async function disconnectApp(context: Context, actor: Actor, id: number): Promise<void> {
  if (!(await disconnect(context, id, { actor, reason: "revoked" }))) throw notFound("Connection");
}
